// The carrier frequency offset of OFDM symbols: where the nulls are emptiest (Li et al.,
// equations 14 and 15), or from the cyclic prefix if that is more precise.
#pragma once

#include "dsp/fft.h"
#include "scheme/block_cfo.h"
#include "scheme/ofdm/ofdm.h"

struct ofdm_cfo_search {
    double spacing_hz;
    size_t period;     // samples in the useful part
    double band_share; // of the sample rate, that the signal fills
    struct fft fine;
    struct index_set nulls; // those that neighbours can spill into
    size_t *null_bins;      // theirs in `fine`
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

// Looks within 1.5 subcarrier spacings of zero.
struct cfo_estimate ofdm_cfo_estimate(const struct ofdm_cfo_search *search,
                                      const struct ofdm_symbols *symbols);
