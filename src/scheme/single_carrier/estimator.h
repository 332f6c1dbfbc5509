// The MMSE channel estimate from training or decided symbols (equations 3 to 7 of the paper).
//
// Equation 7 takes every tap to have a power of 1, which does no harm while there are samples to
// spare. With fewer than two for each tap, the powers are those that the training shows.
#pragma once

#include "scheme/single_carrier/frame.h"
#include "scheme/single_carrier/window.h"
#include "scheme/tap_grid.h"

struct carrier_channel {
    struct tap_grid taps; // one window for all links
    double *noise;        // [hydrophone]: what the estimate leaves unexplained, per sample
    double *levels;       // [hydrophone]: the power of the samples that it was made from
    double ridge;
    size_t history; // the symbols that it is best made from
    float complex *gram;
    float complex *matched; // [hydrophone][transmitter][tap]: P^H y
    // NULL unless the training is too short for the window:
    float *powers;     // [transmitter][tap], over the noise
    int64_t first_row; // as in trained_channel
    bool used_powers;  // in the latest estimate
};

// Failure marks the pool.
struct carrier_channel carrier_channel_create(const struct reception *reception,
                                              struct tap_window window, struct pool *pool);

// Call it before the estimates from each frame. Failure marks the pool.
void carrier_channel_begin(struct carrier_channel *channel, const struct reception *reception,
                           const struct frame *frame, struct pool *pool);

// From the frame's latest symbols before `end`, which is at or after the training's end.
void carrier_channel_estimate(struct carrier_channel *channel, const struct frame *frame,
                              size_t end);
