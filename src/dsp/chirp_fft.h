// A transform of any size as a convolution with a chirp (Bluestein), through two lane_ffts.
#pragma once

#include "dsp/lane_fft.h"

struct chirp_fft {
    size_t size;
    const struct lane_fft *forward;
    const struct lane_fft *inverse;
    const float complex *chirp;    // [size]
    const float complex *spectrum; // of its conjugate, over the padded size
};

// For the active kernels, which must have a transform. NULL on failure.
const struct chirp_fft *chirp_fft_create(size_t size, int sign, struct pool *pool);

// The working space of one user. NULL on failure.
float complex *chirp_fft_work(const struct chirp_fft *plan, struct pool *pool);

void chirp_fft_run(const struct chirp_fft *plan, float complex *work, const float complex *in,
                   float complex *out);
