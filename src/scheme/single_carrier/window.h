// The delays over which a packet's channel is estimated.
#pragma once

#include "scheme/single_carrier/single_carrier.h"

// Those of the marker's arrivals, and those that a few of the trainings show. Failure marks the
// pool.
struct tap_window choose_channel_window(const struct reception *reception, struct pool *pool);

// The symbols that a frame must hold beyond its ends for estimates over this window.
size_t channel_reach(struct tap_window window);
