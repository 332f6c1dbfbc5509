// Signal and noise power in a packet's occupied band.
#pragma once

#include "sync/finder.h"

struct levels {
    size_t hydrophones;
    size_t rows;    // the blocks that can be received; one for a channel probe
    double *noise;  // [hydrophone]; NaN if there is no quiet time near the packet
    double *powers; // [row][hydrophone]: signal and noise together
};

// Failure marks the pool.
struct levels measure_levels(const struct found_packet *packet, struct pool *pool);

enum { EVERY = -1 };

// (S - N) / N over one row or EVERY row, and one hydrophone or EVERY one. NaN unless S > N > 0.
double levels_snr(const struct levels *levels, ptrdiff_t row, ptrdiff_t hydrophone);
