// Follows a whole reception by its own decisions. Where the pass from one training does not arrive
// in lock at the next, another runs back from there, and each step is taken from the pass that is
// likelier not to have slipped on its way to it.
#pragma once

#include "scheme/single_carrier/steps.h"

// Failure marks the pool.
struct findings follow_steps(const struct steps *steps, bool with_symbols, struct pool *pool);

// The scheme's `track`.
void single_carrier_track(const struct reception *reception, struct warp_measurements *tracks,
                          struct pool *pool);
