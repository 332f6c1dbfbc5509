// Four floats in one register, which every processor has (SSE, NEON).
#pragma once

#include <stdint.h>
#include <string.h>

typedef float quad __attribute__((vector_size(16)));

// For loops whose counts must become constants, so that their arrays stay in registers.
#define UNROLLED static inline __attribute__((always_inline))

static inline quad quad_load(const void *from) {
    quad values;
    memcpy(&values, from, sizeof values);
    return values;
}

static inline quad quad_max(quad a, quad b) {
    quad larger = b;
#pragma omp simd
    for (int i = 0; i < 4; i++)
        larger[i] = a[i] > b[i] ? a[i] : b[i];
    return larger;
}

static inline quad quad_min(quad a, quad b) {
    quad lesser = b;
#pragma omp simd
    for (int i = 0; i < 4; i++)
        lesser[i] = a[i] < b[i] ? a[i] : b[i];
    return lesser;
}
