// Small systems of equations, solved side by side for several subcarriers. A matrix is an array of
// batches in row order.
#pragma once

#include <complex.h>
#include <stddef.h>

enum { BATCH = 8 };

struct batch {
    double real[BATCH];
    double imaginary[BATCH];
};

// Up to BATCH of the `count` values that are left; the other places are zero.
void batch_load(struct batch *batch, const float complex *values, size_t count);
void batch_store(const struct batch *batch, size_t count, float complex *values);
void batch_store_real(const struct batch *batch, size_t count, float *values);

// From the upper triangle of `entries` [size][size][stride], with `ridge` added to the diagonal.
void batch_load_hermitian(struct batch *matrix, size_t size, const float complex *entries,
                          size_t stride, size_t count, double ridge);

// As hermitian_invert.
void batch_invert(struct batch *matrix, size_t size);

// out [rows][columns] = a [rows][inner] times b [inner][columns], and overlaps neither.
void batch_multiply(const struct batch *a, const struct batch *b, size_t rows, size_t inner,
                    size_t columns, struct batch *out);
