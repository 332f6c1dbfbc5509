// Kernels that bring many items down to one.
#pragma once

#include "dsp/kernels/lanes.h"
#include "dsp/vector.h"

static float complex dot(const float complex *a, const float complex *b, size_t count) {
    lanes straight[2] = {{0}};
    lanes crossed[2] = {{0}};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        for (size_t half = 0; half < 2; half++) {
            const lanes left = load(a + i + half * COMPLEX_LANES);
            const lanes right = load(b + i + half * COMPLEX_LANES);
            straight[half] += left * right;
            crossed[half] += left * swap_parts(right);
        }
    float complex result =
        complex_of(total(straight[0] + straight[1]),
                   total((crossed[0] + crossed[1]) * (lanes){EACH_LANE(REAL_NEGATED)}));
    for (; i < count; i++)
        result += a[i] * conjf(b[i]);
    return result;
}

static float sum_of(const float *values, size_t count) {
    lanes sums = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        sums += load(values + i);
    float result = total(sums);
    for (; i < count; i++)
        result += values[i];
    return result;
}

static float largest(const float *values, size_t count) {
    lanes peaks = (lanes){0} - INFINITY;
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        peaks = larger(load(values + i), peaks);
    float peak = -INFINITY;
    for (size_t lane = 0; lane < LANES; lane++)
        peak = peaks[lane] > peak ? peaks[lane] : peak;
    for (; i < count; i++)
        peak = values[i] > peak ? values[i] : peak;
    return peak;
}

static float dot_real(const float *a, const float *b, size_t count) {
    lanes sums = {0};
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        sums += load(a + i) * load(b + i);
    float result = total(sums);
    for (; i < count; i++)
        result += a[i] * b[i];
    return result;
}

// Four sums at a time hide the latency of each.
static void combine(const float complex *rows, size_t stride, const float complex *weights,
                    size_t weight_count, size_t count, float complex *out) {
    for (size_t i = 0; i < count; i += COMPLEX_LANES) {
        lanes straight[4] = {{0}};
        lanes crossed[4] = {{0}};
        size_t k = 0;
        for (; k + 4 <= weight_count; k += 4)
            for (size_t n = 0; n < 4; n++) {
                const lanes row = load(rows + (k + n) * stride + i);
                straight[n] += row * crealf(weights[k + n]);
                crossed[n] += row * cimagf(weights[k + n]);
            }
        lanes real = (straight[0] + straight[1]) + (straight[2] + straight[3]);
        lanes imaginary = (crossed[0] + crossed[1]) + (crossed[2] + crossed[3]);
        for (; k < weight_count; k++) {
            real += load(rows + k * stride + i) * crealf(weights[k]);
            imaginary += load(rows + k * stride + i) * cimagf(weights[k]);
        }
        store(out + i, real - swap_parts(imaginary) * (lanes){EACH_LANE(REAL_NEGATED)});
    }
}
