// The inner loops, built once for each instruction set and chosen at run time.
#pragma once

#include "dsp/batch.h"
#include "dsp/lane_fft.h"
#include "dsp/vector.h"

struct split_values {
    double *real;
    double *imaginary;
};

// For a Hermitian P: sets P to growth (P - change change^H), and then `out` to P in.
struct downdate {
    size_t size;
    size_t stride;              // a multiple of BATCH, to which all is padded with zeros
    struct split_values matrix; // [size][stride]: the part of P above its diagonal
    double *diagonal;
    double growth;
    struct split_values change;
    struct split_values in;
    struct split_values out;
};

struct kernels {
    const char *name;
    size_t complex_lanes;
    void (*multiply)(const float complex *a, const float complex *b, size_t count,
                     float complex *out);
    void (*scale)(const float complex *in, float gain, size_t count, float complex *out);
    void (*rotate)(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out);
    void (*add_mirrored)(const float complex *rising, const float complex *rising_weights,
                         const float complex *falling, const float complex *falling_weights,
                         size_t count, float complex *out);
    void (*gather)(const float *in, size_t stride, size_t count, float *out);
    void (*transpose)(const float complex *in, size_t in_stride, size_t rows, size_t columns,
                      float gain, float complex *out, size_t out_stride);
    void (*weigh)(const float complex *in, const float *weights, float other_gain,
                  const float complex *other, size_t count, float complex *out);
    float complex (*dot)(const float complex *a, const float complex *b, size_t count);
    void (*power)(const float complex *in, size_t count, float *out);
    float (*sum)(const float *values, size_t count);
    float (*largest)(const float *values, size_t count);
    float (*dot_real)(const float *a, const float *b, size_t count);
    void (*add_scaled)(const float complex *values, float complex gain, size_t count,
                       float complex *sum);
    void (*add_scaled_real)(const float *values, float gain, size_t count, float *sum);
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
    void (*invert_batch)(struct batch *matrix, size_t size);
    void (*multiply_batches)(const struct batch *a, const struct batch *b, size_t rows,
                             size_t inner, size_t columns, struct batch *out);
    void (*downdate_and_multiply)(const struct downdate *job);
    // NULL in the portable set, whose registers are too narrow to gain on FFTW.
    void (*transform)(const struct lane_fft *plan, const float complex *in,
                      const float complex *weights, float complex *out);
};

extern const struct kernels PORTABLE_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

// Those that this processor can run, from the portable ones up. Returns how many.
enum { MOST_KERNEL_SETS = 3 };
size_t kernels_available(const struct kernels **sets);

// The widest of them, or the one that the environment's UWAPROC_SIMD names.
extern const struct kernels *active_kernels;
