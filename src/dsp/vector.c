#include "dsp/vector.h"

#include "base/numbers.h"

#include <string.h>

// Four floats fill a vector register on every processor that matters here.
typedef float quad __attribute__((vector_size(16)));

enum { ROTATION_RUN = 64, ENERGY_RUN = 1024 };

static inline quad load(const void *from) {
    quad values;
    memcpy(&values, from, sizeof values);
    return values;
}

static inline quad swap_parts(quad values) {
    return (quad){values[1], values[0], values[3], values[2]};
}

// Without the checks for infinities that C's own product makes.
static inline float complex product(float complex a, float complex b) {
    return complex_of(crealf(a) * crealf(b) - cimagf(a) * cimagf(b),
                      crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static inline quad quad_product(quad a, quad b) {
    const quad real = {b[0], b[0], b[2], b[2]};
    const quad imaginary = {b[1], b[1], b[3], b[3]};
    return a * real + swap_parts(a) * imaginary * (quad){-1, 1, -1, 1};
}

static inline quad twice(float complex value) {
    return (quad){crealf(value), cimagf(value), crealf(value), cimagf(value)};
}

void vector_multiply(const float complex *a, const float complex *b, size_t count,
                     float complex *out) {
    size_t i = 0;
    for (; i + 2 <= count; i += 2) {
        const quad result = quad_product(load(a + i), load(b + i));
        memcpy(out + i, &result, sizeof result);
    }
    if (i < count)
        out[i] = product(a[i], b[i]);
}

void vector_scale(const float complex *in, float gain, size_t count, float complex *out) {
    for (size_t i = 0; i < 2 * count; i++)
        ((float *)out)[i] = gain * ((const float *)in)[i];
}

void vector_rotate(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out) {
    float complex run[ROTATION_RUN];
    const double complex step = cexp(2 * M_PI * I * step_cycles);
    double complex turned = 1;
    for (size_t i = 0; i < ROTATION_RUN; i++) {
        run[i] = (float complex)turned;
        turned *= step;
    }
    double complex run_start = gain * cexp(2 * M_PI * I * (start_cycles - floor(start_cycles)));
    for (size_t first = 0; first < count; first += ROTATION_RUN) {
        const size_t length = min_size(ROTATION_RUN, count - first);
        const quad start = twice((float complex)run_start);
        size_t i = 0;
        for (; i + 2 <= length; i += 2) {
            const quad result =
                quad_product(load(in + first + i), quad_product(load(run + i), start));
            memcpy(out + first + i, &result, sizeof result);
        }
        if (i < length)
            out[first + i] = product(in[first + i], product(run[i], (float complex)run_start));
        run_start *= turned;
    }
}

float complex vector_dot(const float complex *a, const float complex *b, size_t count) {
    quad straight[2] = {{0}};
    quad crossed[2] = {{0}};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        for (size_t half = 0; half < 2; half++) {
            const quad left = load(a + i + 2 * half);
            const quad right = load(b + i + 2 * half);
            straight[half] += left * right;
            crossed[half] += left * swap_parts(right);
        }
    const quad real = straight[0] + straight[1];
    const quad imaginary = crossed[0] + crossed[1];
    float complex sum = complex_of(real[0] + real[1] + real[2] + real[3],
                                   imaginary[1] - imaginary[0] + imaginary[3] - imaginary[2]);
    for (; i < count; i++)
        sum += product(a[i], conjf(b[i]));
    return sum;
}

double vector_energy(const float complex *values, size_t count) {
    double energy = 0;
    for (size_t first = 0; first < count; first += ENERGY_RUN)
        energy +=
            crealf(vector_dot(values + first, values + first, min_size(ENERGY_RUN, count - first)));
    return energy;
}

void vector_split(const float complex *values, size_t count, float *real, float *imaginary) {
    for (size_t i = 0; i < count; i++) {
        real[i] = crealf(values[i]);
        imaginary[i] = cimagf(values[i]);
    }
}

void vector_power(const float complex *in, size_t count, float *out) {
    const float *parts = (const float *)in;
    for (size_t i = 0; i < count; i++)
        out[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1];
}

float vector_sum(const float *values, size_t count) {
    quad sums = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        sums += load(values + i);
    float sum = sums[0] + sums[1] + sums[2] + sums[3];
    for (; i < count; i++)
        sum += values[i];
    return sum;
}

float vector_dot_real(const float *a, const float *b, size_t count) {
    quad sums = {0};
    size_t i = 0;
    for (; i + 4 <= count; i += 4)
        sums += load(a + i) * load(b + i);
    float sum = sums[0] + sums[1] + sums[2] + sums[3];
    for (; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

void vector_add_scaled(const float complex *values, float complex gain, size_t count,
                       float complex *sum) {
    const quad gains = twice(gain);
    size_t i = 0;
    for (; i + 2 <= count; i += 2) {
        const quad result = load(sum + i) + quad_product(load(values + i), gains);
        memcpy(sum + i, &result, sizeof result);
    }
    if (i < count)
        sum[i] += product(values[i], gain);
}

void vector_add_ramped(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum) {
    const quad step = twice(2 * gain_step);
    quad gains = twice(gain) + (quad){0, 0, crealf(gain_step), cimagf(gain_step)};
    size_t i = 0;
    for (; i + 2 <= count; i += 2) {
        const quad result = load(sum + i) + quad_product(load(values + i), gains);
        memcpy(sum + i, &result, sizeof result);
        gains += step;
    }
    if (i < count)
        sum[i] += product(values[i], complex_of(gains[0], gains[1]));
}

void vector_add_conjugate_product(const float complex *a, const float complex *b, size_t count,
                                  float complex *sum) {
    size_t i = 0;
    for (; i + 2 <= count; i += 2) {
        const quad conjugate = load(a + i) * (quad){1, -1, 1, -1};
        const quad result = load(sum + i) + quad_product(conjugate, load(b + i));
        memcpy(sum + i, &result, sizeof result);
    }
    if (i < count)
        sum[i] += product(conjf(a[i]), b[i]);
}

void vector_polyphase(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out) {
    // Positions in 32.32 fixed point, which keeps conversions out of the loop.
    const double unit = 4294967296.0;
    uint64_t at = (uint64_t)llround(position * unit);
    const uint64_t stride = (uint64_t)llround(step * unit);
    const size_t taps = filter->taps;
    for (size_t i = 0; i < count; i++, at += stride) {
        const uint64_t phase = ((at & UINT32_MAX) * filter->phases + (1U << 31)) >> 32;
        const float *weights = filter->weights + 2 * taps * phase;
        const float complex *samples = in + (at >> 32);
        quad first = {0};
        quad second = {0};
        for (size_t tap = 0; tap < taps; tap += POLYPHASE_TAP_MULTIPLE) {
            first += load(samples + tap) * load(weights + 2 * tap);
            second += load(samples + tap + 2) * load(weights + 2 * tap + 4);
        }
        const quad sum = first + second;
        out[i] = complex_of(sum[0] + sum[2], sum[1] + sum[3]);
    }
}
