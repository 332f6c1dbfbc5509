#include "front_end/gain_control.h"

#include "base/numbers.h"
#include "dsp/vector.h"

// Gaussian noise passes this many times its mean power once in 1000 samples.
static const float CLICK_LEVEL = 7;

// The whitening filter rings on for 30 dB below a click, which up to this level stays under the
// noise.
static const float LOUD_CLICK_LEVEL = 30;

// Of the loudest cell's level. Below this there is only the ringing and rounding of filters.
static const float SILENT_SHARE = 1e-8F;

// For a gamma distribution, the median lies a third of a unit below the mean.
static const float MEDIAN_SHARE = 0.97F;

static float median_of_three(float a, float b, float c) {
    return greater(lesser(a, b), lesser(greater(a, b), c));
}

// Tukey's ninther: levels[i] is of the cells from i to i + 8.
static void running_median(const float *sums, size_t cells, float *thirds, float *levels) {
    for (size_t i = 0; i + 2 < cells; i++)
        thirds[i] = median_of_three(sums[i], sums[i + 1], sums[i + 2]);
    for (size_t i = 0; i + 8 < cells; i++)
        levels[i] =
            median_of_three(thirds[i], thirds[i + 3], thirds[i + 6]) / (GAIN_CELL * MEDIAN_SHARE);
}

// Leaves the samples' powers at the start of `scratch`. Returns the levels of the cells within the
// margins.
static const float *measure_levels(const float complex *in, size_t length, float *scratch) {
    const size_t cells = length / GAIN_CELL;
    float *quarters = scratch + length;
    float *sums = quarters + length / 4;
    float *levels = sums + 2 * cells;
    vector_power(in, length, scratch);
    vector_sum_fours(scratch, length / 4, quarters);
    vector_sum_fours(quarters, cells, sums);
    running_median(sums, cells, sums + cells, levels);
    return levels;
}

void limit_loud_clicks(float complex *samples, size_t count, float *scratch) {
    const float *levels = measure_levels(samples, count, scratch);
    const float *sums = scratch + count + count / 4 + GAIN_MARGIN / GAIN_CELL;
    for (size_t cell = 0; (cell + 1) * GAIN_CELL + (size_t)2 * GAIN_MARGIN <= count; cell++) {
        const float limit = LOUD_CLICK_LEVEL * levels[cell];
        const size_t first = GAIN_MARGIN + cell * GAIN_CELL;
        for (size_t i = first; sums[cell] > 2 * limit && i < first + GAIN_CELL; i++)
            if (scratch[i] > limit)
                samples[i] *= sqrtf(limit / scratch[i]);
    }
}

void gain_control(const float complex *in, size_t count, float *scratch, float complex *out) {
    const float *levels = measure_levels(in, count + (size_t)2 * GAIN_MARGIN, scratch);
    const float silent = greater(SILENT_SHARE * vector_largest(levels, count / GAIN_CELL), 1e-36F);
    float *power = scratch + GAIN_MARGIN;
    for (size_t cell = 0; cell < count / GAIN_CELL; cell++) {
        const float level = greater(levels[cell], silent);
        const float gain = 1 / sqrtf(level);
        float *restrict values = power + cell * GAIN_CELL;
        vector_prefetch(out + cell * GAIN_CELL, GAIN_CELL);
        int clicks = 0;
#pragma omp simd reduction(| : clicks)
        for (size_t i = 0; i < GAIN_CELL; i++)
            clicks |= values[i] > CLICK_LEVEL * level;
        if (clicks)
            for (size_t i = 0; i < GAIN_CELL; i++)
                values[i] = values[i] > CLICK_LEVEL * level ? 1 / sqrtf(values[i]) : gain;
        else
            for (size_t i = 0; i < GAIN_CELL; i++)
                values[i] = gain;
    }
    vector_weigh(in + GAIN_MARGIN, power, 0, in + GAIN_MARGIN, count, out);
}
