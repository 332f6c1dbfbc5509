// Tells the taps that hold a path from those that hold only noise.
#pragma once

#include <stddef.h>

// `spreads` [count] are the variances of unbiased estimates, and `clarities` their power over that,
// summed over the hydrophones; these are overwritten. Gives the taps' powers, or 0.
void find_tap_powers(float *clarities, const float *spreads, size_t count, size_t hydrophones,
                     float *powers);
