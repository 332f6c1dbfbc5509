// Two searches for a block's carrier frequency offset. Each stays within a few bins of the block's
// transform from zero.
#pragma once

#include "scheme/block_cfo.h"
#include "scheme/osdm/demodulator.h"

struct osdm_cfo_search {
    const struct osdm_demodulator *demodulator;
    double bin_hz;
    double complex *null_weights; // [row]
    double complex *terms;        // [row]
    float complex *spectrum;
    float complex *taps;
    float *power;
};

// Failure marks the pool.
struct osdm_cfo_search osdm_cfo_search_create(const struct osdm_demodulator *demodulator,
                                              double bin_hz, struct pool *pool);

// Where the null rows hold the least energy (Qi et al., equation 24).
struct cfo_estimate osdm_cfo_from_nulls(const struct osdm_cfo_search *search,
                                        const struct osdm_samples *samples);

// Where the dominant path holds the largest share of the channel estimate (equation 22).
struct cfo_estimate osdm_cfo_from_dominant_path(const struct osdm_cfo_search *search,
                                                const struct osdm_samples *samples);
