// The MMSE estimate of a channel that keeps still, from the spectra Y = H S + N.
//
// H is a slowly changing gain over frequency, as transducers have, times the transform of
// independent taps. That gain and the taps' powers are learnt by expectation maximisation, as in
// sparse Bayesian learning (Tipping, "Sparse Bayesian Learning and the Relevance Vector Machine",
// 2001), but averaged over neighbours.
#pragma once

#include "dsp/fft.h"
#include "scheme/scheme.h"

// Of one hydrophone.
struct still_channel {
    float complex *response; // [bin]
    float *variances;        // [bin]: of its error
    float *shape;            // [bin]: the power gain
    float *profile;          // [tap]
};

struct still_solver {
    size_t bins;
    struct tap_window taps;
    struct fft forward;
    struct fft inverse;
    float complex *matrix; // [tap][tap]
    float complex *vector; // [tap]
    float *powers;         // [bin]
};

// Failure marks the pool.
struct still_solver still_solver_create(size_t bins, struct tap_window taps, struct pool *pool);

// With a flat shape and profile, of this mean power gain. Failure marks the pool.
struct still_channel still_channel_create(const struct still_solver *solver, double power,
                                          struct pool *pool);

// Sets the response and its variances, and learns the profile. All arrays are [bin].
void still_channel_fit(const struct still_solver *solver, const struct still_channel *channel,
                       const float complex *sent, const float complex *heard, const float *noise);

void still_channel_learn_shape(const struct still_solver *solver,
                               const struct still_channel *channel);

// Averages `in` under a triangle that reaches less than `width` places to either side.
void smooth_powers(const float *in, size_t count, size_t width, float *out);
