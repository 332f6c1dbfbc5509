// Hermitian positive-definite systems too small to be worth a call to LAPACK.
#pragma once

#include <complex.h>
#include <stddef.h>

// No pivot is less than this share of the trace, plus this.
#define SMALLEST_PIVOT_SHARE 1e-12
#define SMALLEST_PIVOT 1e-30

// Inverts `matrix` [size][size] in place. A pivot that rounding has taken to zero or below is
// raised, so a singular matrix gives large entries and never NaN.
void hermitian_invert(double complex *matrix, size_t size);

// Turns the inverse of a matrix into that of the matrix without row and column `index`, which
// become zero.
void hermitian_inverse_remove(double complex *inverse, size_t size, size_t index);
