// Estimates each hydrophone's channel over the whole packet, from what is believed to have been
// sent.
//
// A step correlates the residual with the sent signal, which with the present estimate makes a
// noisy view of the delay-Doppler plane. The scattering function is learnt from that view, and the
// estimate moves towards its Wiener-filtered form. At rest it is the MMSE estimate for that
// function.
#pragma once

#include "scheme/iterative/convolver.h"
#include "scheme/iterative/scattering.h"

// What is kept of one hydrophone.
struct track_state {
    float complex *heard; // [heard sample]
    float complex *plane; // the estimate
    float *kept_shares;   // [transmitter][Doppler bin]: the mean gain over the taps
    double tap_noise;     // the variance of a tap's error, in the mean
};

struct tracker {
    struct convolver convolver;
    struct scattering scattering;
    float complex *residual; // [heard sample]: what the last hydrophone's estimate leaves over
    float *powers;           // [knot]: of the residual
    // Working space:
    float complex *samples;
    float complex *direction; // [cell]
    float *cell_powers;       // [tap][bin]
    float *gains;
    float *bin_values; // [4][bin]
};

// Failure marks the pool.
struct tracker tracker_create(const struct timeline *timeline, struct pool *pool);
struct track_state track_state_create(const struct tracker *tracker, struct pool *pool);

// Improves the estimate, and sets `residual` and `powers`.
void tracker_run(const struct tracker *tracker, struct track_state *state, size_t least_steps);
