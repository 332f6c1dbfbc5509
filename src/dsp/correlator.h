// Sliding correlation with a replica through the FFT: out[lag] = sum x[lag + i] conj(replica[i]).
#pragma once

#include "dsp/fft.h"

struct correlator {
    struct fft forward;
    struct fft inverse;
};

// For transforms of `size` samples. Failure marks the pool.
struct correlator correlator_create(size_t size, struct pool *pool);

// A replica in the form that the functions below take; NULL on failure.
const float complex *correlator_prepare(const struct correlator *correlator,
                                        const float complex *replica, size_t length,
                                        struct pool *pool);

// After fft_run(&correlator->forward): the first size - length + 1 lags are valid.
const float complex *correlator_apply(const struct correlator *correlator,
                                      const float complex *prepared);

// power[lag] = |out[lag]|^2 for any number of lags; `samples` holds lags + length - 1.
void correlator_power(const struct correlator *correlator, const float complex *prepared,
                      size_t length, const float complex *samples, size_t lags, float *power);
