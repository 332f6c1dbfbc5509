#include "scheme/ofdm/quality.h"

#include "base/numbers.h"

enum { CALIBRATIONS = 8 };

// Keeps the SNR finite for a signal without noise.
static const double LEAST_MISFIT = 1e-6;

struct point_belief point_belief_of(const struct constellation *constellation, float complex value,
                                    float variance) {
    const float least = power_of(value - constellation_nearest(constellation, value));
    float total = 0;
    float square = 0;
    float complex sum = 0;
    for (size_t i = 0; i < constellation->size; i++) {
        const float complex point = constellation->points[i];
        const float weight = expf(lesser((least - power_of(value - point)) / variance, 0));
        total += weight;
        sum += weight * point;
        square += weight * power_of(point);
    }
    return (struct point_belief){sum / total, greater(square / total - power_of(sum / total), 0)};
}

struct quality quality_of(const struct constellation *constellation, const float complex *values,
                          const float *variances, size_t count) {
    struct quality quality = {0};
    double misfit = 1;
    for (size_t pass = 0; pass < CALIBRATIONS; pass++) {
        double sum = 0;
        quality.expected_errors = 0;
        for (size_t i = 0; i < count; i++) {
            const struct point_belief belief =
                point_belief_of(constellation, values[i], (float)misfit * variances[i]);
            sum += (power_of(values[i] - belief.mean) + belief.variance) / variances[i];
            quality.expected_errors += belief.variance;
        }
        misfit = fmax(sum / (double)count, LEAST_MISFIT);
    }
    for (size_t i = 0; i < count; i++)
        quality.capacity_nats += log1p(1 / (misfit * variances[i]));
    return quality;
}
