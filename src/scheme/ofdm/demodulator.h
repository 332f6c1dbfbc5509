// From a packet's samples to the values on its subcarriers: the CFO search, overlap-add and the
// transform (Li et al., section III-B).
#pragma once

#include "scheme/ofdm/cfo.h"

// Where a hydrophone's samples of a symbol lie, counted from the start of the useful part.
struct ofdm_window {
    int64_t first;
    size_t count;
    size_t prefix; // leading samples that only serve to measure the CFO
    size_t ramp;   // after those, samples that fade in as their twins one period later fade out
};

struct ofdm_demodulator {
    const struct reception *reception;
    const struct ofdm *ofdm;
    struct fft fft;
    double rate_hz;
    struct ofdm_cfo_search search;
    struct ofdm_window *windows; // [hydrophone]
    size_t stride;               // the most samples in a window
};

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

// Failure marks the pool.
struct ofdm_demodulator ofdm_demodulator_create(const struct reception *reception,
                                                struct pool *pool);

// Reads a symbol's `samples` [stride] along the hydrophone's warp and `extra`.
void ofdm_read_symbol(const struct ofdm_demodulator *demodulator, size_t symbol, size_t hydrophone,
                      const struct time_warp *extra, float complex *samples);

// Of `count` symbols, whose samples lie `stride` apart.
struct cfo_estimate ofdm_measure_cfo(const struct ofdm_demodulator *demodulator, size_t hydrophone,
                                     const float complex *samples, size_t count);

// A CFO, and its phase at the start of a symbol's useful part.
struct ofdm_offset {
    double hz;
    double cycles;
};

// Equations 11 and 12: from `samples`, which it spoils, to `values` [subcarrier].
void ofdm_transform(const struct ofdm_demodulator *demodulator, size_t symbol, size_t hydrophone,
                    struct ofdm_offset offset, float complex *samples, float complex *values);

// Demodulates the reception's blocks and their training. Failure marks the pool.
struct ofdm_grid ofdm_demodulate(const struct reception *reception, struct pool *pool);

// The mean over all symbols and the subcarriers of a set that is not empty.
double ofdm_grid_power(const struct ofdm_grid *grid, size_t hydrophone, struct index_set set);

static inline float complex *ofdm_grid_at(const struct ofdm_grid *grid, size_t symbol,
                                          size_t hydrophone) {
    return grid->values +
           ((symbol - grid->first_symbol) * grid->hydrophones + hydrophone) * grid->subcarriers;
}
