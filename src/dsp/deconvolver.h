// The least-squares impulse response between a known signal and what was heard, by conjugate
// gradients through the FFT. Outside the signal's band the response is zero.
#pragma once

#include "dsp/correlator.h"

struct deconvolver {
    size_t rows;
    size_t taps;
    double oversampling;
    double energy; // of the reference
    struct correlator correlator;
    float complex *spectrum; // of the reference, over the transform's size
    float complex *conjugate;
    float complex *residual;  // [taps]
    float complex *direction; // [taps]
};

// For `rows` samples heard, at `oversampling` times the signal's bandwidth. Failure marks the pool.
struct deconvolver deconvolver_create(size_t rows, size_t taps, double oversampling,
                                      struct pool *pool);

// Row r is to be explained as the sum of taps[l] signal[newest + r - l]; beyond its ends the signal
// is zero.
void deconvolver_set_reference(struct deconvolver *deconvolver, const float complex *signal,
                               size_t count, size_t newest);

// Returns the variance of a tap's error.
double deconvolve(const struct deconvolver *deconvolver, const float complex *heard,
                  float complex *taps);
