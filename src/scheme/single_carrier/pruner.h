// Leaves out of an estimate the taps that bring more noise than signal, link by link. So a window
// that is long for the sake of one hydrophone costs the others little, and one that hears only
// noise adds next to nothing.
#pragma once

#include "scheme/single_carrier/estimator.h"

struct pruner {
    struct carrier_channel kept; // its taps and noise, for the equaliser
    size_t hydrophones;
    size_t unknowns;
    float *clarities; // [hydrophone][unknown]: a tap's mean power over its variance
    size_t estimates;
};

// Failure marks the pool.
struct pruner pruner_create(const struct reception *reception,
                            const struct carrier_channel *channel, struct pool *pool);

// Sets `kept` from a new estimate.
void pruner_take(struct pruner *pruner, const struct carrier_channel *channel);
