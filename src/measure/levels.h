// Signal and noise power in a packet's occupied band.
#pragma once

#include "acquire/packet.h"

struct levels {
    size_t hydrophones;
    size_t rows;    // the blocks that can be received; one for a channel probe
    double *noise;  // [hydrophone]; NaN if there is no quiet time near the packet
    double *powers; // [row][hydrophone]: signal and noise together
};

// Failure marks the pool.
struct levels measure_levels(const struct packet *packet, struct pool *pool);

// Items from `first` up to, but not including, `end`.
struct index_range {
    size_t first;
    size_t end;
};

// (S - N) / N over these rows and hydrophones. NaN unless S > N > 0.
double levels_snr(const struct levels *levels, struct index_range rows,
                  struct index_range hydrophones);
