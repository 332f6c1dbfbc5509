// A vector register of floats, as wide as the instruction set that the file is built for.
#pragma once

#include "base/numbers.h"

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

enum { COMPLEX_LANES = LANES / 2 };

typedef float lanes __attribute__((vector_size(4 * LANES)));

typedef int32_t lane_masks __attribute__((vector_size(4 * LANES)));
typedef uint8_t lane_bytes __attribute__((vector_size(LANES)));

#define OTHER_PART(lane) ((lane) ^ 1)
#define REAL_PART(lane) ((lane) / 2 * 2)
#define IMAGINARY_PART(lane) ((lane) | 1)
#define PAIR_NUMBER(lane) ((lane) >> 1)
#define REAL_NEGATED(lane) ((lane) % 2 * 2 - 1)
#define FIRST_PAIR(lane) ((lane) % 2)
#define EVEN_LANE(lane) (2 * (lane))
#define ODD_LANE(lane) (2 * (lane) + 1)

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

static inline lanes repeated(float complex value) {
    const lanes pair = {crealf(value), cimagf(value)};
    return __builtin_shufflevector(pair, pair, EACH_LANE(FIRST_PAIR));
}

typedef float quad __attribute__((vector_size(16)));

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
