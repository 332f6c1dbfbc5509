#include "dsp/batch.h"

#include "base/numbers.h"
#include "dsp/kernels.h"

#include <string.h>

void batch_load(struct batch *batch, const float complex *values, size_t count) {
    float complex padded[BATCH] = {0};
    if (count < BATCH)
        values = memcpy(padded, values, count * sizeof *values);
    const float *parts = (const float *)values;
    for (size_t i = 0; i < BATCH; i++) {
        batch->real[i] = parts[2 * i];
        batch->imaginary[i] = parts[2 * i + 1];
    }
}

void batch_store(const struct batch *batch, size_t count, float complex *values) {
    for (size_t i = 0; i < min_size(count, BATCH); i++)
        values[i] = complex_of((float)batch->real[i], (float)batch->imaginary[i]);
}

void batch_store_real(const struct batch *batch, size_t count, float *values) {
    for (size_t i = 0; i < min_size(count, BATCH); i++)
        values[i] = (float)batch->real[i];
}

void batch_load_hermitian(struct batch *matrix, size_t size, const float complex *entries,
                          size_t stride, size_t count, double ridge) {
    for (size_t a = 0; a < size; a++)
        for (size_t b = a; b < size; b++) {
            struct batch entry;
            batch_load(&entry, entries + (a * size + b) * stride, count);
            matrix[a * size + b] = entry;
            struct batch *mirror = &matrix[b * size + a];
            for (size_t i = 0; i < BATCH; i++) {
                mirror->real[i] = entry.real[i] + (a == b ? ridge : 0);
                mirror->imaginary[i] = a == b ? 0 : -entry.imaginary[i];
            }
        }
}

void batch_invert(struct batch *matrix, size_t size) {
    active_kernels->invert_batch(matrix, size);
}

void batch_multiply(const struct batch *a, const struct batch *b, size_t rows, size_t inner,
                    size_t columns, struct batch *out) {
    active_kernels->multiply_batches(a, b, rows, inner, columns, out);
}
