// Brings the power to 1 at all times, and limits clicks and pings. The level is a running median,
// which follows a step in gain at once and passes over a burst of up to three cells. A limited
// sample keeps its phase, so that a short, loud marker is not lost with the clicks.
#pragma once

#include <complex.h>
#include <stddef.h>

// A cell holds about ten independent samples. The median reaches four cells to either side.
enum { GAIN_CELL = 16, GAIN_MARGIN = 4 * GAIN_CELL };

// Before any filter can spread them; in place, and but for the margins. `scratch` is [2 count].
void limit_loud_clicks(float complex *samples, size_t count, float *scratch);

// `in` holds GAIN_MARGIN more at either end than `count`, a multiple of GAIN_CELL. `scratch` is
// twice as long as `in`.
void gain_control(const float complex *in, size_t count, float *scratch, float complex *out);
