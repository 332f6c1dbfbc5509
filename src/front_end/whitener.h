// Flattens a block's steady spectrum within a band, and notches its tones, by a filter of zero
// phase with the gain 1 / sqrt(spectrum). It takes the signal's spectrum for noise too, which costs
// nothing where the signal is weak, and where it is strong there is SNR to spare.
#pragma once

#include "front_end/spectrum.h"

enum {
    WHITENER_TAPS = 512,
    WHITENER_TRANSFORM = 4096,
    WHITENER_OUTPUTS = 4 * (WHITENER_TRANSFORM - WHITENER_TAPS),
    WHITENER_INPUTS = WHITENER_OUTPUTS + WHITENER_TAPS,
};

struct whitener {
    struct spectrum spectrum;
    double low_cycles; // the band, per sample
    double high_cycles;
    struct fft design;
    struct fft forward;
    struct fft inverse;
    float complex *response; // [WHITENER_TRANSFORM]
};

// Failure marks the pool.
struct whitener whitener_create(double low_cycles, double high_cycles, struct pool *pool);

// out[i] belongs to in[i + WHITENER_TAPS / 2]. Both arrays are of WHITENER_INPUTS, and the end of
// `out` is working space.
void whitener_run(struct whitener *whitener, const float complex *in, float complex *out);
