// The MMSE channel estimate from training or decided symbols (equations 3 to 7 of the paper).
#pragma once

#include "scheme/single_carrier/frame.h"
#include "scheme/tap_grid.h"

struct carrier_channel {
    struct tap_grid taps; // one window for all links
    double *noise;        // [hydrophone]: what the estimate leaves unexplained, per sample
    double ridge;
    size_t history;      // the symbols that it is best made from
    float complex *gram; // and room for one right-hand side
};

// The delays that the chirp shows; with several transmitters, also those that the first training
// shows. Failure marks the pool.
struct tap_window choose_channel_window(const struct reception *reception, struct pool *pool);

// The symbols that a frame must hold beyond its ends for estimates over this window.
size_t channel_reach(struct tap_window window);

// Failure marks the pool.
struct carrier_channel carrier_channel_create(const struct reception *reception,
                                              struct tap_window window, struct pool *pool);

// From the frame's latest symbols before `end`, which is at or after the training's end.
void carrier_channel_estimate(struct carrier_channel *channel, const struct frame *frame,
                              size_t end);
