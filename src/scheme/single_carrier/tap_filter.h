// Follows the taps from soft decisions, a step of symbols at a time. Each tap is a random walk with
// a scalar Kalman filter, which holds for white symbols; a line search along the update makes it
// safe for others. The walk is in proportion to the tap's power, at a rate learnt from the
// innovations, so strong paths are followed closely and empty taps gather little noise.
// A tap also turns, as a path with its own Doppler does, at a rate found by an alpha-beta filter
// (Benedict and Bordner, 1962).
#pragma once

#include "scheme/single_carrier/estimator.h"
#include "scheme/single_carrier/training.h"

struct tap_filter {
    struct carrier_channel channel; // for samples that had a power of 1 in the training
    size_t transmitters;
    float *errors;          // [hydrophone][transmitter][tap]: variances
    float *turns;           // the same: radians in a step
    double *walks;          // [hydrophone]: the share of its power by which a tap changes in a step
    float complex *changes; // [transmitter][tap]
    float complex *reversed;
    float complex *rebuilt; // [step]
    float complex *residual;
};

// A step's samples on one hydrophone, and the symbols behind them.
struct tap_step {
    size_t hydrophone;
    const float complex *samples;
    size_t count;
    // [transmitter][stride], from the first sample's instant. They reach as far as the taps do, and
    // COMBINE_MULTIPLE further.
    const float complex *symbols;
    size_t stride;
    const float *doubts; // [transmitter]: the variance of their errors
};

// How the samples were turned against the taps, which do not take that in.
struct phase_error {
    double cycles;
    double weight; // one over its variance
};

// `window` holds the trained span. Failure marks the pool.
struct tap_filter tap_filter_create(const struct reception *reception,
                                    const struct trained_channel *trained, struct tap_window window,
                                    size_t longest_step, struct pool *pool);

struct phase_error tap_filter_update(const struct tap_filter *filter, const struct tap_step *step);
