// Large Hermitian positive-definite systems, through LAPACK. Matrices are in column order, and
// only their lower triangle is used.
#pragma once

#include <complex.h>
#include <stdbool.h>
#include <stddef.h>

// Ends the threads that OpenBLAS starts with the process, which would spin on cores that packets
// need. For programs only: a library's host may want them.
void dense_stop_idle_threads(void);

// In place. False if the matrix is not positive definite.
bool cholesky_factor(float complex *matrix, size_t size);

// Solves with the leading `used` rows and columns, replacing the right-hand side `vector` [used].
void cholesky_solve(const float complex *factor, size_t size, size_t used, float complex *vector);

// Replaces a factor by the lower triangle of its matrix's inverse.
void cholesky_invert(float complex *factor, size_t size);

// Replaces the factor by its inverse. False if it is singular.
bool cholesky_invert_factor(float complex *factor, size_t size);

// Solves for `count` right-hand sides [count][size] at once, which it replaces.
void cholesky_solve_many(const float complex *factor, size_t size, size_t count,
                         float complex *vectors);
