// Looks for a segment where it is likeliest, and then ever further off until it is as strong as the
// profiles promise.
#pragma once

#include "acquire/follower.h"
#include "acquire/search.h"
#include "dsp/kalman.h"

struct attempt {
    struct search_result result;
    bool is_faded; // far weaker than promised
    // What the filter must be told for the result to be no outlier:
    double jump_s; // the arrival's lateness, if it came by a step
    double added_delay_variance_s2;
    double added_slope_variance;
};

// The filter has moved to the segment's middle. Failure marks the pool.
struct attempt attempt_segment(const struct premise *premise, const struct segment *segment,
                               const struct search *search, const struct kalman *filter,
                               bool follows_fade, struct pool *pool);
