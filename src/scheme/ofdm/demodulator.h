// From a packet's samples to the values on its subcarriers: the CFO search, overlap-add and the
// transform (Li et al., section III-B).
#pragma once

#include "scheme/ofdm/ofdm.h"

struct ofdm_grid {
    size_t subcarriers;
    size_t hydrophones;
    size_t first_symbol;
    size_t symbol_count;
    float complex *values; // [symbol][hydrophone][subcarrier]
    double *cfo_hz;        // [block from the reception's first][hydrophone]
};

// The delays that a hydrophone's window must take in.
struct delay_span ofdm_delay_span(const struct reception *reception, size_t hydrophone);

// Demodulates the reception's blocks and their training. `coherent_frames` keeps the phase and
// timing continuous from each training to the next. Failure marks the pool.
struct ofdm_grid ofdm_demodulate(const struct reception *reception, bool coherent_frames,
                                 struct pool *pool);

static inline float complex *ofdm_grid_at(const struct ofdm_grid *grid, size_t symbol,
                                          size_t hydrophone) {
    return grid->values +
           ((symbol - grid->first_symbol) * grid->hydrophones + hydrophone) * grid->subcarriers;
}
