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

// Several registers of outputs share each weight, as loading it costs as much as a product.
enum { COMBINED_REGISTERS = 4 };

UNROLLED void combine_registers(const float complex *rows, size_t stride,
                                const float complex *weights, size_t weight_count, size_t registers,
                                float complex *out) {
    lanes straight[COMBINED_REGISTERS] = {{0}};
    lanes crossed[COMBINED_REGISTERS] = {{0}};
    // In a correlation, weights that lie a register apart meet the same rows but for one. Those are
    // unaligned and slow to load, so they are kept.
    const size_t phases = stride == 1 ? COMPLEX_LANES : 0;
    for (size_t phase = 0; phase < phases && phase < weight_count; phase++) {
        lanes held[COMBINED_REGISTERS];
#pragma GCC unroll 4
        for (size_t n = 1; n < registers; n++) {
            held[n] = load(rows + phase + (n - 1) * COMPLEX_LANES);
        }
#pragma GCC unroll 4
        for (size_t k = phase; k < weight_count; k += COMPLEX_LANES) {
#pragma GCC unroll 4
            for (size_t n = 0; n < registers; n++) {
                held[n] = n + 1 < registers ? held[n + 1] : load(rows + k + n * COMPLEX_LANES);
                straight[n] += held[n] * crealf(weights[k]);
                crossed[n] += held[n] * cimagf(weights[k]);
            }
        }
    }
    for (size_t k = 0; phases == 0 && k < weight_count; k++, rows += stride) {
#pragma GCC unroll 4
        for (size_t n = 0; n < registers; n++) {
            const lanes row = load(rows + n * COMPLEX_LANES);
            straight[n] += row * crealf(weights[k]);
            crossed[n] += row * cimagf(weights[k]);
        }
    }
#pragma GCC unroll 4
    for (size_t n = 0; n < registers; n++)
        store(out + n * COMPLEX_LANES,
              straight[n] - swap_parts(crossed[n]) * (lanes){EACH_LANE(REAL_NEGATED)});
}

static void combine(const float complex *rows, size_t stride, const float complex *weights,
                    size_t weight_count, size_t count, float complex *out) {
    for (size_t left = count / COMPLEX_LANES; left > 0;) {
        // One register alone would wait on its own sums.
        const size_t registers = left == 5 || left == 6 ? 3 : min_size(left, COMBINED_REGISTERS);
        if (registers == 4)
            combine_registers(rows, stride, weights, weight_count, 4, out);
        else if (registers == 3)
            combine_registers(rows, stride, weights, weight_count, 3, out);
        else if (registers == 2)
            combine_registers(rows, stride, weights, weight_count, 2, out);
        else
            combine_registers(rows, stride, weights, weight_count, 1, out);
        rows += registers * COMPLEX_LANES;
        out += registers * COMPLEX_LANES;
        left -= registers;
    }
}
