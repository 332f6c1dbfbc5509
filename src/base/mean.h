// The mean of the values that are known.
#pragma once

#include <math.h>

// Starts as {0}.
struct mean {
    double sum;
    double count;
};

static inline void mean_add(struct mean *mean, double value) {
    if (!isnan(value)) {
        mean->sum += value;
        mean->count++;
    }
}

// NaN if there were none.
static inline double mean_of(struct mean mean) {
    return mean.count > 0 ? mean.sum / mean.count : NAN;
}
