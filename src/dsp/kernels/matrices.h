// Kernels on matrices in double precision.
#pragma once

#include "dsp/kernels.h"
#include "dsp/kernels/lanes.h"
#include "dsp/solve.h"

// sum += sign a b
UNROLLED void add_batch_product(const struct batch *a, const struct batch *b, double sign,
                                struct batch *sum) {
#pragma omp simd
    for (size_t i = 0; i < BATCH; i++) {
        sum->real[i] += sign * (a->real[i] * b->real[i] - a->imaginary[i] * b->imaginary[i]);
        sum->imaginary[i] += sign * (a->real[i] * b->imaginary[i] + a->imaginary[i] * b->real[i]);
    }
}

static void multiply_batches(const struct batch *a, const struct batch *b, size_t rows,
                             size_t inner, size_t columns, struct batch *out) {
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++) {
            struct batch sum = {0};
            for (size_t k = 0; k < inner; k++)
                add_batch_product(&a[row * inner + k], &b[k * columns + column], 1, &sum);
            out[row * columns + column] = sum;
        }
}

static void divide_by_pivot(struct batch *row, size_t size, size_t k, const double *traces) {
    double reciprocals[BATCH];
#pragma omp simd
    for (size_t i = 0; i < BATCH; i++) {
        const double least = SMALLEST_PIVOT_SHARE * traces[i] + SMALLEST_PIVOT;
        reciprocals[i] = 1 / (row[k].real[i] > least ? row[k].real[i] : least);
        row[k].real[i] = 1;
        row[k].imaginary[i] = 0;
    }
    for (size_t column = 0; column < size; column++)
#pragma omp simd
        for (size_t i = 0; i < BATCH; i++) {
            row[column].real[i] *= reciprocals[i];
            row[column].imaginary[i] *= reciprocals[i];
        }
}

static void invert_batch(struct batch *matrix, size_t size) {
    double traces[BATCH] = {0};
    for (size_t k = 0; k < size; k++)
        for (size_t i = 0; i < BATCH; i++)
            traces[i] += matrix[k * (size + 1)].real[i];
    for (size_t k = 0; k < size; k++) {
        struct batch *pivot_row = matrix + k * size;
        divide_by_pivot(pivot_row, size, k, traces);
        for (struct batch *row = matrix; row < matrix + size * size; row += size) {
            if (row == pivot_row)
                continue;
            const struct batch factor = row[k];
            row[k] = (struct batch){0};
            for (size_t column = 0; column < size; column++)
                add_batch_product(&factor, &pivot_row[column], -1, &row[column]);
        }
    }
}

typedef double wide_lanes __attribute__((vector_size(4 * LANES)));
enum { WIDE_LANES = LANES / 2 };

static inline wide_lanes load_wide(const double *from) {
    return (wide_lanes)load(from);
}

static inline double wide_total(wide_lanes values) {
    double sum = 0;
    for (size_t lane = 0; lane < WIDE_LANES; lane++)
        sum += values[lane];
    return sum;
}

static void downdate_row(const struct downdate *job, size_t i) {
    static const double STEP[2 * BATCH] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    const struct downdate own = *job;
    double *real = own.matrix.real + i * own.stride;
    double *imaginary = own.matrix.imaginary + i * own.stride;
    const double a = own.change.real[i];
    const double b = own.change.imaginary[i];
    const double c = own.in.real[i];
    const double d = own.in.imaginary[i];
    const double diagonal = own.diagonal[i] = own.growth * (own.diagonal[i] - (a * a + b * b));
    wide_lanes sum_real = {0};
    wide_lanes sum_imaginary = {0};
    // The row's first register may begin below the diagonal, where the entries stay zero.
    const size_t below = (i + 1) % WIDE_LANES;
    wide_lanes growth = own.growth * load_wide(STEP + BATCH - below);
    for (size_t k = i + 1 - below; k < own.size; k += WIDE_LANES) {
        const wide_lanes p = load_wide(own.change.real + k);
        const wide_lanes q = load_wide(own.change.imaginary + k);
        const wide_lanes x = growth * (load_wide(real + k) - a * p - b * q);
        const wide_lanes y = growth * (load_wide(imaginary + k) - b * p + a * q);
        sum_real += x * load_wide(own.in.real + k) - y * load_wide(own.in.imaginary + k);
        sum_imaginary += x * load_wide(own.in.imaginary + k) + y * load_wide(own.in.real + k);
        store(real + k, (lanes)x);
        store(imaginary + k, (lanes)y);
        store(own.out.real + k, (lanes)(load_wide(own.out.real + k) + x * c + y * d));
        store(own.out.imaginary + k, (lanes)(load_wide(own.out.imaginary + k) + x * d - y * c));
        growth = own.growth - (wide_lanes){0};
    }
    own.out.real[i] += diagonal * c + wide_total(sum_real);
    own.out.imaginary[i] += diagonal * d + wide_total(sum_imaginary);
}

static void downdate_and_multiply(const struct downdate *job) {
    memset(job->out.real, 0, job->stride * sizeof *job->out.real);
    memset(job->out.imaginary, 0, job->stride * sizeof *job->out.imaginary);
    for (size_t i = 0; i < job->size; i++)
        downdate_row(job, i);
}
