// The inner loops of vector.h, built once for each instruction set and chosen at run time.
#pragma once

#include "dsp/vector.h"

struct kernels {
    const char *name;
    void (*multiply)(const float complex *a, const float complex *b, size_t count,
                     float complex *out);
    void (*scale)(const float complex *in, float gain, size_t count, float complex *out);
    void (*rotate)(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out);
    float complex (*dot)(const float complex *a, const float complex *b, size_t count);
    void (*power)(const float complex *in, size_t count, float *out);
    float (*sum)(const float *values, size_t count);
    float (*dot_real)(const float *a, const float *b, size_t count);
    void (*add_scaled)(const float complex *values, float complex gain, size_t count,
                       float complex *sum);
    void (*add_ramped)(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum);
    void (*add_conjugate_product)(const float complex *a, const float complex *b, size_t count,
                                  float complex *sum);
    void (*combine)(const float complex *rows, size_t stride, const float complex *weights,
                    size_t weight_count, size_t count, float complex *out);
    void (*select_paths)(const struct butterflies *trellis, const float *costs, const float *before,
                         float *after, uint8_t *choices);
    void (*polyphase)(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out);
};

extern const struct kernels PORTABLE_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

// Those that this processor can run, from the portable ones up. Returns how many.
enum { MOST_KERNEL_SETS = 3 };
size_t kernels_available(const struct kernels **sets);

// The widest of them, or the one that the environment's UWAPROC_SIMD names.
extern const struct kernels *active_kernels;
