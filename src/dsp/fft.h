// Discrete Fourier transforms, unnormalised. Each has its own buffers; plans are shared.
#pragma once

#include "base/pool.h"

#include <complex.h>
#include <stdint.h>

enum fft_kind { FFT_FORWARD, FFT_INVERSE, FFT_FORWARD_REAL };

struct fft {
    size_t size;
    enum fft_kind kind;
    float complex *in;  // [size], kept by fft_run; `size` floats for FFT_FORWARD_REAL
    float complex *out; // [size]; size / 2 + 1 for FFT_FORWARD_REAL
    const struct fft_plan *plan;
    float complex *work;
};

// Failure marks the pool.
struct fft fft_create(size_t size, enum fft_kind kind, struct pool *pool);
void fft_run(const struct fft *fft);

// The complex transform of `in`, times `weights` unless that is NULL, into an `out` that overlaps
// neither. It may overwrite the fft's own buffers.
void fft_transform(const struct fft *fft, const float complex *in, const float complex *weights,
                   float complex *out);

// Sets the input to `count` samples followed by zeros.
void fft_load(const struct fft *fft, const float complex *samples, size_t count);
void fft_clear(const struct fft *fft);

// Overlap-add: sets the input to the sum of samples[i] at (first + i) modulo the size.
void fft_load_folded(const struct fft *fft, const float complex *samples, size_t count,
                     int64_t first);

// The smallest quick size (1, 3 or 5 times a power of two) that is at least `least`.
size_t fft_quick_size(size_t least);

// The same on a finer grid: 64 times factors of 2, 3, 5 and 7.
size_t fft_smooth_size(size_t least);
