#include "base/numbers.h"
#include "dsp/kernels.h"

#include <stdlib.h>
#include <string.h>

enum { ENERGY_RUN = 1024 };

const struct kernels *active_kernels = &PORTABLE_KERNELS;

size_t kernels_available(const struct kernels **sets) {
    size_t count = 0;
    sets[count++] = &PORTABLE_KERNELS;
#ifdef __x86_64__
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        sets[count++] = &AVX2_KERNELS;
    if (count > 1 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw"))
        sets[count++] = &AVX512_KERNELS;
#endif
    return count;
}

// Before any thread is started.
__attribute__((constructor)) static void choose_kernels(void) {
    const struct kernels *sets[MOST_KERNEL_SETS];
    const size_t count = kernels_available(sets);
    const char *wanted = getenv("UWAPROC_SIMD");
    active_kernels = sets[count - 1];
    for (size_t i = 0; wanted && i < count; i++)
        if (strcmp(wanted, sets[i]->name) == 0)
            active_kernels = sets[i];
}

void vector_multiply(const float complex *a, const float complex *b, size_t count,
                     float complex *out) {
    active_kernels->multiply(a, b, count, out);
}

void vector_scale(const float complex *in, float gain, size_t count, float complex *out) {
    active_kernels->scale(in, gain, count, out);
}

void vector_rotate(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out) {
    active_kernels->rotate(in, count, gain, start_cycles, step_cycles, out);
}

void vector_add_mirrored(const float complex *rising, const float complex *rising_weights,
                         const float complex *falling, const float complex *falling_weights,
                         size_t count, float complex *out) {
    active_kernels->add_mirrored(rising, rising_weights, falling, falling_weights, count, out);
}

void vector_gather(const float *in, size_t stride, size_t count, float *out) {
    active_kernels->gather(in, stride, count, out);
}

void vector_transpose(const float complex *in, size_t in_stride, size_t rows, size_t columns,
                      float gain, float complex *out, size_t out_stride) {
    active_kernels->transpose(in, in_stride, rows, columns, gain, out, out_stride);
}

void vector_weigh(const float complex *in, const float *weights, float other_gain,
                  const float complex *other, size_t count, float complex *out) {
    active_kernels->weigh(in, weights, other_gain, other, count, out);
}

float complex vector_dot(const float complex *a, const float complex *b, size_t count) {
    return active_kernels->dot(a, b, count);
}

void vector_power(const float complex *in, size_t count, float *out) {
    active_kernels->power(in, count, out);
}

float vector_sum(const float *values, size_t count) {
    return active_kernels->sum(values, count);
}

void vector_sum_fours(const float *values, size_t count, float *out) {
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        out[i] = (values[4 * i] + values[4 * i + 1]) + (values[4 * i + 2] + values[4 * i + 3]);
}

float vector_dot_real(const float *a, const float *b, size_t count) {
    return active_kernels->dot_real(a, b, count);
}

void vector_add_scaled(const float complex *values, float complex gain, size_t count,
                       float complex *sum) {
    active_kernels->add_scaled(values, gain, count, sum);
}

void vector_add_scaled_real(const float *values, float gain, size_t count, float *sum) {
    active_kernels->add_scaled_real(values, gain, count, sum);
}

float vector_largest(const float *values, size_t count) {
    return active_kernels->largest(values, count);
}

void vector_add_ramped(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum) {
    active_kernels->add_ramped(values, gain, gain_step, count, sum);
}

void vector_add_conjugate_product(const float complex *a, const float complex *b, size_t count,
                                  float complex *sum) {
    active_kernels->add_conjugate_product(a, b, count, sum);
}

void vector_combine(const float complex *rows, size_t stride, const float complex *weights,
                    size_t weight_count, size_t count, float complex *out) {
    active_kernels->combine(rows, stride, weights, weight_count, count, out);
}

void vector_select_paths(const struct butterflies *trellis, const float *costs, const float *before,
                         float *after, uint8_t *choices) {
    active_kernels->select_paths(trellis, costs, before, after, choices);
}

void vector_polyphase(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out) {
    active_kernels->polyphase(filter, in, position, step, count, out);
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
