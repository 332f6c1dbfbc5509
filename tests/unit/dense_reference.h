// Least squares the plain way, for the fast equalisers to be checked against.
#pragma once

#include "check.h"

#include <lapacke.h>

// Replaces the first `columns` of `right` [rows + columns] with the x that minimises
// |matrix x - right|^2 + ridge |x|^2. `matrix` is [columns][rows + columns], its last rows zero.
static inline void solve_ridge(double complex *matrix, size_t rows, size_t columns, double ridge,
                               double complex *right) {
    const size_t height = rows + columns;
    for (size_t i = 0; i < columns; i++) {
        matrix[i * height + rows + i] = sqrt(ridge);
        right[rows + i] = 0;
    }
    REQUIRE(LAPACKE_zgels(LAPACK_COL_MAJOR, 'N', (lapack_int)height, (lapack_int)columns, 1, matrix,
                          (lapack_int)height, right, (lapack_int)height) == 0);
}
