// Kernels that take each item on its own.
#pragma once

#include "dsp/kernels/lanes.h"
#include "dsp/vector.h"

enum { ROTATION_RUN = 64 };

static void multiply(const float complex *a, const float complex *b, size_t count,
                     float complex *out) {
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(out + i, product(load(a + i), load(b + i)));
    for (; i < count; i++)
        out[i] = a[i] * b[i];
}

static void scale(const float complex *in, float gain, size_t count, float complex *out) {
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(out + i, load(in + i) * gain);
    for (; i < count; i++)
        out[i] = in[i] * gain;
}

static double complex precise_phasor(double cycles) {
    const double angle_rad = 2 * M_PI * (cycles - floor(cycles + 0.5));
    return cos(angle_rad) + I * sin(angle_rad);
}

// One run of turns serves all, as each run's start is found in double precision.
static void rotate(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out) {
    float complex run[ROTATION_RUN] = {1};
    double complex step = precise_phasor(step_cycles);
    for (size_t filled = 1; filled < ROTATION_RUN; filled *= 2, step *= step)
        for (size_t i = 0; i < filled; i++)
            run[filled + i] = run[i] * (float complex)step;
    double complex run_start = gain * precise_phasor(start_cycles);
    for (size_t first = 0; first < count; first += ROTATION_RUN, run_start *= step) {
        const size_t length = min_size(ROTATION_RUN, count - first);
        const lanes start = load_repeated(&(float complex){(float complex)run_start});
        size_t i = 0;
        for (; i + COMPLEX_LANES <= length; i += COMPLEX_LANES)
            store(out + first + i, product(load(in + first + i), product(load(run + i), start)));
        for (; i < length; i++)
            out[first + i] = in[first + i] * (run[i] * (float complex)run_start);
    }
}

static void power(const float complex *in, size_t count, float *out) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const lanes low = load(in + i) * load(in + i);
        const lanes high = load(in + i + COMPLEX_LANES) * load(in + i + COMPLEX_LANES);
        store(out + i, even_lanes(low, high) + odd_lanes(low, high));
    }
    for (; i < count; i++)
        out[i] = power_of(in[i]);
}

static void add_scaled(const float complex *values, float complex gain, size_t count,
                       float complex *sum) {
    const lanes gains = load_repeated(&gain);
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(sum + i, load(sum + i) + product(load(values + i), gains));
    for (; i < count; i++)
        sum[i] += values[i] * gain;
}

static void add_scaled_real(const float *values, float gain, size_t count, float *sum) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        store(sum + i, load(sum + i) + load(values + i) * gain);
    for (; i < count; i++)
        sum[i] += values[i] * gain;
}

static void add_ramped(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum) {
    const lanes step = load_repeated(&gain_step);
    const lanes first = load_repeated(&gain) + step * (lanes){EACH_LANE(PAIR_NUMBER)};
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(sum + i, load(sum + i) + product(load(values + i), first + step * (float)(int64_t)i));
    for (; i < count; i++)
        sum[i] += values[i] * (gain + gain_step * (float)i);
}

static void add_conjugate_product(const float complex *a, const float complex *b, size_t count,
                                  float complex *sum) {
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(sum + i, load(sum + i) + conjugate_product(load(a + i), load(b + i)));
    for (; i < count; i++)
        sum[i] += conjf(a[i]) * b[i];
}

static void add_mirrored(const float complex *rising, const float complex *rising_weights,
                         const float complex *falling, const float complex *falling_weights,
                         size_t count, float complex *out) {
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES) {
        const lanes backwards = load(falling - i - (COMPLEX_LANES - 1));
        const lanes mirrored =
            __builtin_shufflevector(backwards, backwards, EACH_LANE(MIRRORED_PAIR));
        store(out + i, product(load(rising + i), load(rising_weights + i)) +
                           conjugate_product(mirrored, load(falling_weights + i)));
    }
    for (; i < count; i++)
        out[i] = rising_weights[i] * rising[i] + falling_weights[i] * conjf(*(falling - i));
}

static inline lanes every_second(const float *in) {
    return even_lanes(load(in), load(in + LANES));
}

static inline lanes every_fourth(const float *in) {
    return even_lanes(every_second(in), every_second(in + (size_t)2 * LANES));
}

// The last item is taken alone, as a register would reach past it.
static void gather(const float *in, size_t stride, size_t count, float *out) {
    size_t i = 0;
    for (; stride == 2 && i + LANES < count; i += LANES)
        store(out + i, every_second(in + 2 * i));
    for (; stride == 4 && i + LANES < count; i += LANES)
        store(out + i, every_fourth(in + 4 * i));
    for (; stride == 8 && i + LANES < count; i += LANES)
        store(out + i,
              even_lanes(every_fourth(in + 8 * i), every_fourth(in + 8 * i + (size_t)4 * LANES)));
    for (; i < count; i++)
        out[i] = in[i * stride];
}

static void transpose(const float complex *in, size_t in_stride, size_t rows, size_t columns,
                      float gain, float complex *out, size_t out_stride) {
    const size_t whole_rows = rows - rows % COMPLEX_LANES;
    const size_t whole_columns = columns - columns % COMPLEX_LANES;
    for (size_t row = 0; row < whole_rows; row += COMPLEX_LANES)
        for (size_t column = 0; column < whole_columns; column += COMPLEX_LANES) {
            lanes square[COMPLEX_LANES];
#pragma GCC unroll 8
            for (size_t i = 0; i < COMPLEX_LANES; i++)
                square[i] = load(in + (row + i) * in_stride + column) * gain;
            transpose_registers(square);
#pragma GCC unroll 8
            for (size_t i = 0; i < COMPLEX_LANES; i++)
                store(out + (column + i) * out_stride + row, square[i]);
        }
    for (size_t row = whole_columns < columns ? 0 : whole_rows; row < rows; row++)
        for (size_t column = row < whole_rows ? whole_columns : 0; column < columns; column++)
            out[column * out_stride + row] = in[row * in_stride + column] * gain;
}

static void weigh(const float complex *in, const float *weights, float other_gain,
                  const float complex *other, size_t count, float complex *out) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const lanes both = load(weights + i);
        const lanes low = __builtin_shufflevector(both, both, EACH_LANE(PAIR_NUMBER));
        const lanes high = __builtin_shufflevector(both, both, EACH_LANE(HIGH_PAIR_NUMBER));
        store(out + i, load(in + i) * low + load(other + i) * other_gain);
        store(out + i + COMPLEX_LANES,
              load(in + i + COMPLEX_LANES) * high + load(other + i + COMPLEX_LANES) * other_gain);
    }
    for (; i < count; i++)
        out[i] = in[i] * weights[i] + other[i] * other_gain;
}
