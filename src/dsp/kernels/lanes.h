// A vector register of floats, as wide as the instruction set that the file is built for.
#pragma once

#include "base/numbers.h"
#include "dsp/quad.h"

#include <string.h>

// Each list gives, for every lane, the lane that f names.
#define LIST_4(f, first) f(first), f((first) + 1), f((first) + 2), f((first) + 3)
#define LIST_8(f, first) LIST_4(f, first), LIST_4(f, (first) + 4)

#if WIDEST_LANES == 16
#define LANES 16
#define EACH_LANE(f) LIST_8(f, 0), LIST_8(f, 8)
#elif WIDEST_LANES == 8
#define LANES 8
#define EACH_LANE(f) LIST_8(f, 0)
#else // as in SSE and NEON
#define LANES 4
#define EACH_LANE(f) LIST_4(f, 0)
#endif

enum { COMPLEX_LANES = LANES / 2, LOG2_COMPLEX_LANES = LANES / 8 + 1 };

typedef float lanes __attribute__((vector_size(4 * LANES)));

typedef int32_t lane_masks __attribute__((vector_size(4 * LANES)));
typedef uint8_t lane_bytes __attribute__((vector_size(LANES)));

#define OTHER_PART(lane) ((lane) ^ 1)
#define REAL_PART(lane) ((lane) / 2 * 2)
#define IMAGINARY_PART(lane) ((lane) | 1)
#define PAIR_NUMBER(lane) ((lane) >> 1)
#define HIGH_PAIR_NUMBER(lane) (((lane) + LANES) >> 1)
#define REAL_NEGATED(lane) ((lane) % 2 * 2 - 1)
#define EVEN_LANE(lane) (2 * (lane))
#define ODD_LANE(lane) (2 * (lane) + 1)
#define MIRRORED_PAIR(lane) ((lane) ^ (LANES - 2))

static inline lanes load(const void *from) {
    lanes values;
    memcpy(&values, from, sizeof values);
    return values;
}

static inline void store(void *to, lanes values) {
    memcpy(to, &values, sizeof values);
}

static inline lanes swap_parts(lanes values) {
    return __builtin_shufflevector(values, values, EACH_LANE(OTHER_PART));
}

static inline lanes real_parts(lanes values) {
    return __builtin_shufflevector(values, values, EACH_LANE(REAL_PART));
}

// Negated where they meet a real part.
static inline lanes imaginary_parts(lanes values) {
    return __builtin_shufflevector(values, values, EACH_LANE(IMAGINARY_PART)) *
           (lanes){EACH_LANE(REAL_NEGATED)};
}

static inline lanes product(lanes a, lanes b) {
    return a * real_parts(b) + swap_parts(a) * imaginary_parts(b);
}

// conj(a) b
static inline lanes conjugate_product(lanes a, lanes b) {
    return b * real_parts(a) - swap_parts(b) * imaginary_parts(a);
}

static inline lanes even_lanes(lanes low, lanes high) {
    return __builtin_shufflevector(low, high, EACH_LANE(EVEN_LANE));
}

static inline lanes odd_lanes(lanes low, lanes high) {
    return __builtin_shufflevector(low, high, EACH_LANE(ODD_LANE));
}

static inline quad folded(lanes values) {
    quad parts[LANES / 4];
    memcpy(parts, &values, sizeof values);
    for (size_t count = LANES / 8; count > 0; count /= 2)
        for (size_t i = 0; i < count; i++)
            parts[i] += parts[i + count];
    return parts[0];
}

static inline float total(lanes values) {
    const quad sums = folded(values);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

// The two floats at `from`, in every pair of lanes.
static inline lanes load_repeated(const void *from) {
    typedef int64_t lane_pairs __attribute__((vector_size(4 * LANES)));
    int64_t pair;
    memcpy(&pair, from, sizeof pair);
    return (lanes)((lane_pairs){0} + pair);
}

// Of two registers cut into runs of `run` lanes: the even runs of both in turn, or the odd ones.
#define EVEN_RUNS(lane, run) ((lane) & (run) ? (lane) - (run) + LANES : (lane))
#define ODD_RUNS(lane, run) ((lane) & (run) ? (lane) + LANES : ((lane) + (run)) % LANES)
#define EVEN_2(lane) EVEN_RUNS(lane, 2)
#define ODD_2(lane) ODD_RUNS(lane, 2)
#define EVEN_4(lane) EVEN_RUNS(lane, 4)
#define ODD_4(lane) ODD_RUNS(lane, 4)
#define EVEN_8(lane) EVEN_RUNS(lane, 8)
#define ODD_8(lane) ODD_RUNS(lane, 8)

// `run` is 1, 2 or 4 complex numbers.
UNROLLED lanes even_runs(lanes a, lanes b, size_t run) {
    return run == 1   ? __builtin_shufflevector(a, b, EACH_LANE(EVEN_2))
           : run == 2 ? __builtin_shufflevector(a, b, EACH_LANE(EVEN_4))
                      : __builtin_shufflevector(a, b, EACH_LANE(EVEN_8));
}

UNROLLED lanes odd_runs(lanes a, lanes b, size_t run) {
    return run == 1   ? __builtin_shufflevector(a, b, EACH_LANE(ODD_2))
           : run == 2 ? __builtin_shufflevector(a, b, EACH_LANE(ODD_4))
                      : __builtin_shufflevector(a, b, EACH_LANE(ODD_8));
}

static inline lanes choose(lane_masks takes_first, lanes first, lanes second) {
    return (lanes)(((lane_masks)first & takes_first) | ((lane_masks)second & ~takes_first));
}

// `b` where either is NaN.
static inline lanes larger(lanes a, lanes b) {
    return choose(a > b, a, b);
}

// Of COMPLEX_LANES rows of complex numbers.
UNROLLED void transpose_registers(lanes *rows) {
#pragma GCC unroll 3
    for (size_t level = 0; level < LOG2_COMPLEX_LANES; level++)
#pragma GCC unroll 4
        for (size_t pair = 0; pair < COMPLEX_LANES / 2; pair++) {
            const size_t run = (size_t)1 << level;
            const size_t i = pair / run * 2 * run + pair % run;
            const lanes even = even_runs(rows[i], rows[i + run], run);
            rows[i + run] = odd_runs(rows[i], rows[i + run], run);
            rows[i] = even;
        }
}
