// This file is built as it stands, and again with WIDEST_LANES for each wider instruction set.
#include "dsp/kernels.h"

#include "dsp/lanes.h"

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
        const lanes start = repeated((float complex)run_start);
        size_t i = 0;
        for (; i + COMPLEX_LANES <= length; i += COMPLEX_LANES)
            store(out + first + i, product(load(in + first + i), product(load(run + i), start)));
        for (; i < length; i++)
            out[first + i] = in[first + i] * (run[i] * (float complex)run_start);
    }
}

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

static void power(const float complex *in, size_t count, float *out) {
    size_t i = 0;
    for (; i + LANES <= count; i += LANES) {
        const lanes low = load(in + i) * load(in + i);
        const lanes high = load(in + i + COMPLEX_LANES) * load(in + i + COMPLEX_LANES);
        store(out + i, __builtin_shufflevector(low, high, EACH_LANE(EVEN_LANE)) +
                           __builtin_shufflevector(low, high, EACH_LANE(ODD_LANE)));
    }
    for (; i < count; i++)
        out[i] = power_of(in[i]);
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

static void add_scaled(const float complex *values, float complex gain, size_t count,
                       float complex *sum) {
    const lanes gains = repeated(gain);
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES)
        store(sum + i, load(sum + i) + product(load(values + i), gains));
    for (; i < count; i++)
        sum[i] += values[i] * gain;
}

static void add_ramped(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum) {
    const lanes step = repeated(gain_step);
    const lanes first = repeated(gain) + step * (lanes){EACH_LANE(PAIR_NUMBER)};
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
        store(sum + i, load(sum + i) + load(b + i) * real_parts(load(a + i)) -
                           swap_parts(load(b + i)) * imaginary_parts(load(a + i)));
    for (; i < count; i++)
        sum[i] += conjf(a[i]) * b[i];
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

static void select_paths(const struct butterflies *trellis, const float *costs, const float *before,
                         float *after, uint8_t *choices) {
    const size_t states = trellis->states;
    const size_t outputs = trellis->outputs;
    const float *masks = trellis->masks;
    const float offset = before[0];
    for (size_t state = 0; state < states; state += LANES) {
        const lanes low = load(before + (2 * state & (states - 1)));
        const lanes high = load(before + ((2 * state + LANES) & (states - 1)));
        lanes first = (lanes){0} - offset;
        lanes second = first;
        for (size_t output = 0; output < outputs; output++) {
            first += costs[output] * load(masks + 2 * output * states + state);
            second += costs[output] * load(masks + (2 * output + 1) * states + state);
        }
        first += __builtin_shufflevector(low, high, EACH_LANE(EVEN_LANE));
        second += __builtin_shufflevector(low, high, EACH_LANE(ODD_LANE));
        const lane_masks wins = second < first;
        store(after + state, (lanes)(((lane_masks)second & wins) | ((lane_masks)first & ~wins)));
        const lane_bytes bytes = __builtin_convertvector(wins & 1, lane_bytes);
        memcpy(choices + state, &bytes, sizeof bytes);
    }
}

// Inlined, so that the usual numbers of taps are constants.
static inline __attribute__((always_inline)) void filter_run(const struct polyphase *filter,
                                                             size_t taps, const float complex *in,
                                                             uint64_t at, uint64_t stride,
                                                             size_t count, float complex *out) {
    const float *all_weights = filter->weights;
    const uint64_t phases = filter->phases;
    for (size_t i = 0; i < count; i++, at += stride) {
        const float *weights =
            all_weights + 2 * taps * (((at & UINT32_MAX) * phases + (1U << 31)) >> 32);
        const float complex *samples = in + (at >> 32);
        lanes sums[2] = {{0}};
        size_t tap = 0;
        for (; tap + LANES <= taps; tap += LANES) {
            sums[0] += load(samples + tap) * load(weights + 2 * tap);
            sums[1] += load(samples + tap + COMPLEX_LANES) * load(weights + 2 * tap + LANES);
        }
        if (tap < taps)
            sums[0] += load(samples + tap) * load(weights + 2 * tap);
        const quad sum = folded(sums[0] + sums[1]);
        const quad pair = sum + __builtin_shufflevector(sum, sum, 2, 3, 0, 1);
        memcpy(out + i, &pair, sizeof *out);
    }
}

_Static_assert(POLYPHASE_TAP_MULTIPLE % COMPLEX_LANES == 0, "taps must fill registers");

static void polyphase(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out) {
    // Positions in 32.32 fixed point, which keeps conversions out of the loop.
    const double unit = 4294967296.0;
    const uint64_t at = (uint64_t)llround(position * unit);
    const uint64_t stride = (uint64_t)llround(step * unit);
    switch (filter->taps) {
    case 16:
        filter_run(filter, 16, in, at, stride, count, out);
        break;
    case 24:
        filter_run(filter, 24, in, at, stride, count, out);
        break;
    default:
        filter_run(filter, filter->taps, in, at, stride, count, out);
    }
}

#define KERNELS(name)                                                                              \
    {                                                                                              \
        name, multiply, scale, rotate, dot, power, sum_of, dot_real, add_scaled, add_ramped,       \
            add_conjugate_product, combine, select_paths, polyphase                                \
    }

#if LANES == 16
const struct kernels AVX512_KERNELS = KERNELS("avx512");
#elif LANES == 8
const struct kernels AVX2_KERNELS = KERNELS("avx2");
#else
const struct kernels PORTABLE_KERNELS = KERNELS("portable");
#endif
