#include "dsp/peaks.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <gsl/gsl_statistics_float.h>

size_t index_of_largest(const float *values, size_t count) {
    const float peak = vector_largest(values, count);
    for (size_t i = 0; i < count; i++)
        if (values[i] >= peak)
            return i;
    return 0;
}

double parabola_vertex(double before, double middle, double after) {
    const double curvature = before - 2 * middle + after;
    return curvature == 0 ? 0 : clamp((before - after) / (2 * curvature), -0.5, 0.5);
}

// A main lobe is nearer to a parabola in the square root of its amplitude than in its power.
double refine_power_peak(const float *power, size_t count, size_t index) {
    if (index == 0 || index + 1 >= count)
        return (double)index;
    return (double)index + parabola_vertex(powf(power[index - 1], 0.25F), powf(power[index], 0.25F),
                                           powf(power[index + 1], 0.25F));
}

float quantile(float *values, size_t count, double fraction) {
    return gsl_stats_float_select(values, 1, count,
                                  min_size((size_t)(fraction * (double)count), count - 1));
}
