// Sums a matched filter's power over windows of delay, from one lag up, each four times as wide as
// the last. One path stands out in the narrowest, and diffuse reverberation in a wide one.
#pragma once

#include "detect/replica.h"

enum { MOST_WINDOW_LEVELS = 8 };

struct window_plan {
    size_t levels; // level k sums blocks of 4^k lags, and above level 0 a window is two blocks
    size_t block;  // the lags of the top level's block
    size_t reach;  // the blocks to either side that give the local level
    double lags_per_cell;
};

// For lags at the search band's rate.
struct window_plan window_plan_create(const struct replica *replica);

// The lags at either end that only serve the others.
static inline size_t window_plan_margin(const struct window_plan *plan) {
    return (plan->reach + 1) * plan->block;
}

// The independent tests that the windows make in each lag.
double window_plan_tests_per_lag(const struct window_plan *plan);

struct window_peak {
    double surprisal_nats; // 0 if nothing passed the threshold
    size_t lag;            // the strongest within the window
};

// `power` is the sum over so many hydrophones, each with a mean of 1 in white noise. It holds
// `count` lags, a multiple of the block, and the margin before and after them. It is followed by as
// much working space. Raises each of `peaks` that its `slot` lags can better.
void windows_search(const struct window_plan *plan, float *power, size_t count, size_t hydrophones,
                    double threshold_nats, size_t slot, struct window_peak *peaks);
