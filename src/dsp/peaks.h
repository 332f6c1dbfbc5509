// Peaks and levels of sampled curves.
#pragma once

#include <stddef.h>

// The first index of the largest of `count` > 0 values.
size_t index_of_largest(const float *values, size_t count);

// Where the parabola through three values turns, from -0.5 to 0.5 of a step from the middle one.
double parabola_vertex(double before, double middle, double after);

// The position between samples of the peak of a power curve at `index`.
double refine_power_peak(const float *power, size_t count, size_t index);

// The value that `fraction` of the `count` > 0 values lie below. Reorders them.
float quantile(float *values, size_t count, double fraction);
