// What is wrong with a channel's samples, judged from a share of them.
#pragma once

#include "base/warnings.h"

// The samples at one end of a channel's range.
struct extreme {
    float value;
    size_t at;   // that have this very value
    size_t near; // that fall just short of it
};

// Starts as {0}.
struct channel_health {
    size_t count;
    double first;       // taken off the sums, so that an offset does not drown the variance
    double finest_step; // from `first` to any other value
    double sum;
    double squares;
    struct extreme highest;
    struct extreme lowest;   // negated
    struct incidents damage; // parts with samples that are not numbers
};

// Looks at some of samples[0], samples[stride], ...
void health_add(struct channel_health *health, const float *samples, size_t stride, size_t count);

void health_warn(const struct channel_health *health, size_t channel, struct warnings *warnings);
