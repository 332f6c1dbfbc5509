// What one training shows of the channel. The taps are the MMSE estimate
//
//     h = (P^H P + diag(1 / p))^-1 P^H y,
//
// where p, each tap's power over the noise, is learnt from the same samples and shared by the
// hydrophones: sparse Bayesian learning (Tipping and Faul, 2003), with weak taps pooled with their
// neighbours. So it finds a few strong paths or many weak ones, even if the training is not white.
#pragma once

#include "scheme/single_carrier/delays.h"

struct trained_hydrophone {
    double level;      // the samples' power
    double noise;      // as a share of that; 0 if it is silent
    double cfo_hz;     // beyond the warp
    double cfo_weight; // one over that one's variance
};

struct trained_channel {
    struct tap_window window; // that was searched
    struct tap_window span;   // of the taps that matter; it holds delay 0
    double time_s;            // of the training's middle, at which the taps hold
    int64_t first_row;        // the first sample that what came before leaves fit for use
    float complex *taps;      // [hydrophone][transmitter][window.count], for samples of power 1
    float *powers;            // [transmitter][window.count]: p, or 0
    float *errors;            // the same: each tap's variance over the noise
    struct trained_hydrophone *hydrophones;
};

// From the training before this block. Failure marks the pool.
struct trained_channel train_channel(const struct reception *reception, size_t block,
                                     struct pool *pool);
