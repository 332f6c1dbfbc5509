// The best consistent set of hypotheses: those that do not overlap, but for a marker that ends one
// packet and starts the next, and whose evidence adds up to most. It is found by dynamic
// programming over their starts, as in weighted interval scheduling.
#pragma once

#include "acquire/hypothesis.h"

struct sequence {
    const struct hypothesis *first; // NULL if the set is empty
    const struct hypothesis *second;
    // Detections before this time may still change the first.
    double open_until_s;
};

// Whether `later` can be the next packet after `earlier`, which may be NULL.
bool hypothesis_can_follow(const struct hypothesis *earlier, const struct hypothesis *later);

// The type that the trial's order gives after `previous`, which may be NULL. NULL if it has none.
const struct signature *expected_after(const struct signatures *signatures,
                                       const struct hypothesis *previous);

// From the list of candidates, after the packet `previous`, which may be NULL. Failure marks the
// pool.
struct sequence best_sequence(const struct scene *scene, const struct candidate *candidates,
                              const struct hypothesis *previous, struct pool *pool);
