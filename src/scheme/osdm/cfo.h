// Two searches for a block's carrier frequency offset. Offsets are in bins of the block's
// transform, and each search stays near `expected_bins`.
#pragma once

#include "scheme/osdm/demodulator.h"

struct osdm_cfo_search {
    const struct osdm_demodulator *demodulator;
    double complex *null_weights; // [row]
    double complex *terms;        // [row]
    float complex *spectrum;
    float complex *taps;
    float *power;
};

// Failure marks the pool.
struct osdm_cfo_search osdm_cfo_search_create(const struct osdm_demodulator *demodulator,
                                              struct pool *pool);

// Where the null rows hold the least energy (Qi et al., equation 24).
double osdm_cfo_from_nulls(const struct osdm_cfo_search *search, const struct osdm_samples *samples,
                           double expected_bins);

// Where the dominant path holds the largest share of the channel estimate (equation 22).
double osdm_cfo_from_dominant_path(const struct osdm_cfo_search *search,
                                   const struct osdm_samples *samples, double expected_bins);
