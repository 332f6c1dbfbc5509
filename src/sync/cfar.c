#include "sync/cfar.h"

#include "base/numbers.h"
#include "dsp/vector.h"

static const double FALSE_ALARM_SIGMAS = 5;

_Static_assert(CFAR_SIDE_CELLS == 5, "the median is of five");

// Of the first four, neither the least nor the greatest can be it. No branch depends on the noise.
static float median_of_side(const float *means) {
    const float low = greater(lesser(means[0], means[1]), lesser(means[2], means[3]));
    const float high = lesser(greater(means[0], means[1]), greater(means[2], means[3]));
    return greater(lesser(low, high), lesser(greater(low, high), means[4]));
}

// Medians pass over a marker's own echoes. The greater side is taken so that a step in level
// raises no alarm: the start of data, or the chirp-long plateau that a click makes.
bool cfar_add_normalized(const float *power, size_t cells, size_t cell_size, float *means,
                         float *sum) {
    float loudest = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        means[cell] = vector_sum(power + cell * cell_size, cell_size) / (float)cell_size;
        loudest = greater(means[cell], loudest);
    }
    if (!(loudest > 0 && isfinite(loudest)))
        return false;
    const float rounding = fmaxf(loudest * 1e-9F, 1e-36F); // nothing below this is signal
    for (size_t cell = CFAR_SIDE_CELLS; cell + CFAR_SIDE_CELLS < cells; cell++) {
        const float level = greater(median_of_side(means + cell - CFAR_SIDE_CELLS),
                                    median_of_side(means + cell + 1));
        vector_add_scaled_real(power + cell * cell_size, 1 / greater(level, rounding), cell_size,
                               sum + cell * cell_size);
    }
    return true;
}

// Hydrophones that hear the same noise count as one, which the variance of their mean shows. The
// mean is then taken to follow a gamma distribution, in Wilson and Hilferty's approximation.
float cfar_threshold(const float *sum, size_t count, size_t hydrophones) {
    const size_t step = 7;
    float squares = 0;
    for (size_t lag = 0; lag < count; lag += step) {
        const float mean = sum[lag] / (float)hydrophones;
        const float excess = (mean < 8 ? mean : 8) - 0.9F;
        squares += excess * excess;
    }
    const double independent =
        clamp(0.8 * (double)count / (double)step / squares, 1, (double)hydrophones);
    return (
        float)((double)hydrophones *
               pow(1 - 1 / (9 * independent) + FALSE_ALARM_SIGMAS / (3 * sqrt(independent)), 3));
}
