#include "dsp/solve.h"

#include <math.h>

// Gauss-Jordan elimination, which needs no pivoting for these matrices.
void hermitian_invert(double complex *matrix, size_t size) {
    double trace = 0;
    for (size_t i = 0; i < size; i++)
        trace += creal(matrix[i * size + i]);
    const double smallest_pivot = SMALLEST_PIVOT_SHARE * trace + SMALLEST_PIVOT;
    for (size_t k = 0; k < size; k++) {
        double complex *pivot_row = matrix + k * size;
        const double pivot = creal(pivot_row[k]);
        const double reciprocal = 1 / (pivot > smallest_pivot ? pivot : smallest_pivot);
        pivot_row[k] = 1;
        for (size_t column = 0; column < size; column++)
            pivot_row[column] *= reciprocal;
        for (size_t i = 0; i < size; i++) {
            if (i == k)
                continue;
            double complex *row = matrix + i * size;
            const double complex factor = row[k];
            row[k] = 0;
            for (size_t column = 0; column < size; column++)
                row[column] -= factor * pivot_row[column];
        }
    }
}

// The Schur complement.
void hermitian_inverse_remove(double complex *inverse, size_t size, size_t index) {
    const double complex *pivot_row = inverse + index * size;
    const double pivot = fmax(creal(pivot_row[index]), 1e-300);
    for (size_t i = 0; i < size; i++) {
        if (i == index)
            continue;
        const double complex factor = inverse[i * size + index] / pivot;
        for (size_t column = 0; column < size; column++)
            inverse[i * size + column] -= factor * pivot_row[column];
    }
    for (size_t i = 0; i < size; i++)
        inverse[i * size + index] = inverse[index * size + i] = 0;
}
