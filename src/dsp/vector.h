// The inner loops, in the widest instructions that the processor has (kernels.h).
#pragma once

#include <complex.h>
#include <stddef.h>
#include <stdint.h>

// out = a b. `out` may be `a`.
void vector_multiply(const float complex *a, const float complex *b, size_t count,
                     float complex *out);

// `out` may be `in`.
void vector_scale(const float complex *in, float gain, size_t count, float complex *out);

// out[i] = gain in[i] exp(j 2 pi (start_cycles + i step_cycles)). `out` may be `in`.
void vector_rotate(const float complex *in, size_t count, float gain, double start_cycles,
                   double step_cycles, float complex *out);

// out[i] = rising_weights[i] rising[i] + falling_weights[i] conj(falling[-i])
void vector_add_mirrored(const float complex *rising, const float complex *rising_weights,
                         const float complex *falling, const float complex *falling_weights,
                         size_t count, float complex *out);

// out[i] = in[i stride]
void vector_gather(const float *in, size_t stride, size_t count, float *out);

// out[column out_stride + row] = gain in[row in_stride + column]
void vector_transpose(const float complex *in, size_t in_stride, size_t rows, size_t columns,
                      float gain, float complex *out, size_t out_stride);

// out = weights in + other_gain other. `out` may be `in`.
void vector_weigh(const float complex *in, const float *weights, float other_gain,
                  const float complex *other, size_t count, float complex *out);

// The sum of a conj(b).
float complex vector_dot(const float complex *a, const float complex *b, size_t count);

double vector_energy(const float complex *values, size_t count);

void vector_split(const float complex *values, size_t count, float *real, float *imaginary);

// out = |in|^2
void vector_power(const float complex *in, size_t count, float *out);

float vector_sum(const float *values, size_t count);
// out[i] = values[4 i] + ... + values[4 i + 3], for `count` outputs.
void vector_sum_fours(const float *values, size_t count, float *out);

float vector_dot_real(const float *a, const float *b, size_t count);

// NaNs are passed over. Minus infinity if there is nothing else.
float vector_largest(const float *values, size_t count);

// sum += gain values
void vector_add_scaled(const float complex *values, float complex gain, size_t count,
                       float complex *sum);
void vector_add_scaled_real(const float *values, float gain, size_t count, float *sum);

// sum[i] += (gain + i gain_step) values[i]
void vector_add_ramped(const float complex *values, float complex gain, float complex gain_step,
                       size_t count, float complex *sum);

// sum += conj(a) b
void vector_add_conjugate_product(const float complex *a, const float complex *b, size_t count,
                                  float complex *sum);

enum { COMBINE_MULTIPLE = 8 };

// out[i] = the sum over k of conj(weights[k]) rows[k stride + i]; with a stride of 1, a
// correlation. `count` is a multiple of COMBINE_MULTIPLE.
void vector_combine(const float complex *rows, size_t stride, const float complex *weights,
                    size_t weight_count, size_t count, float complex *out);

enum { BUTTERFLY_MULTIPLE = 16 };

// A trellis in which state n is reached from states 2n and 2n + 1, modulo their number.
struct butterflies {
    size_t states;      // a multiple of BUTTERFLY_MULTIPLE
    size_t outputs;     // of each branch
    const float *masks; // [output][which of the two][state]: 1 if that branch has the output set
};

// A step of the Viterbi algorithm, in which a branch costs the sum of its set outputs' `costs`. A
// choice is 1 if the second branch wins. The totals stay small, as before[0] is taken off.
void vector_select_paths(const struct butterflies *trellis, const float *costs, const float *before,
                         float *after, uint8_t *choices);

enum { POLYPHASE_TAP_MULTIPLE = 8 };

// A filter at `phases` + 1 fractional delays from 0 to 1 sample.
struct polyphase {
    size_t taps; // a multiple of POLYPHASE_TAP_MULTIPLE
    size_t phases;
    float *weights; // [phase][tap][2]: each twice, for the real and the imaginary part
};

// out[i] = the taps of the nearest phase times in[floor(position + i step) ...]
void vector_polyphase(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out);

// Asks for values to be brought near the processor. For a few hundred at a time.
static inline void vector_prefetch(const float complex *values, size_t count) {
    for (size_t i = 0; i < count; i += 64 / sizeof *values)
        __builtin_prefetch(values + i, 0, 2);
}
