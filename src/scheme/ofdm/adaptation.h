// Keeps the responses that a training gave up to date, by least mean squares on the decisions:
//
//     H += step (Y - H X) conj(X), cut to the delays at which the link has paths
//
// The step is right when one update says nothing of the next, so it grows with their correlation.
// A differential packet's response is that of its last symbol, and then a step of 1 is plain
// differential detection, and a small one is coherent.
#pragma once

#include "scheme/ofdm/equalizer.h"

struct ofdm_adaptation {
    double step;
    size_t symbols; // since the training
    struct fft forward;
    struct fft inverse;
    float complex *updates; // [link][subcarrier]: the last ones, before the step
    float complex *update;  // [subcarrier]
};

// Failure marks the pool.
struct ofdm_adaptation ofdm_adaptation_create(const struct reception *reception, struct pool *pool);

// Estimates the equaliser's responses afresh; the arguments are those of ofdm_links_estimate.
void ofdm_adaptation_train(struct ofdm_adaptation *adaptation, struct ofdm_equalizer *equalizer,
                           size_t symbol, const float complex *values);

// After ofdm_decide on `values`. `trust` is 1 if the decisions are sure, and 0 if they are guesses.
void ofdm_adapt(struct ofdm_adaptation *adaptation, const struct ofdm_equalizer *equalizer,
                const float complex *values, double trust);
