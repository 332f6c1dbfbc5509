// Large Hermitian positive-definite systems, through LAPACK. Matrices are in column order, and
// only their lower triangle is used.
#pragma once

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

// In place. False if the matrix is not positive definite.
bool cholesky_factor(float complex *matrix, size_t size);

// Solves with the leading `used` rows and columns, replacing the right-hand side `vector` [used].
void cholesky_solve(const float complex *factor, size_t size, size_t used, float complex *vector);
