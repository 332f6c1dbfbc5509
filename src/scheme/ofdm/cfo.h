// The carrier frequency offset of OFDM symbols: where the nulls are emptiest (Li et al.,
// equations 14 and 15), or without nulls from the cyclic prefix.
#pragma once

#include "dsp/fft.h"
#include "scheme/ofdm/ofdm.h"

struct ofdm_cfo_search {
    double spacing_hz;
    size_t period; // samples in the useful part
    struct fft fine;
    size_t *null_bins; // in `fine`, of the nulls that neighbours can spill into
    size_t null_count;
};

struct ofdm_symbols {
    const float complex *samples; // [count][stride]
    size_t count;
    size_t stride;
    size_t length; // of each, with the prefix
    size_t prefix; // leading samples that recur one period later
};

// Failure marks the pool.
struct ofdm_cfo_search ofdm_cfo_search_create(const struct ofdm *ofdm, size_t period,
                                              struct pool *pool);

// Looks within 1.5 subcarrier spacings of `expected_hz`. NaN if the symbols cannot tell.
double ofdm_cfo_estimate(const struct ofdm_cfo_search *search, const struct ofdm_symbols *symbols,
                         double expected_hz);
