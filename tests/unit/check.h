// What the unit tests share: cmocka, seeded noise, and a pool that outlives a failed assertion.
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/numbers.h"
#include "base/pool.h"
#include "coding/sequence.h"

#include <stdlib.h>

#define ASSERT_NEAR(value, wanted, tolerance)                                                      \
    check_near(value, wanted, tolerance, __FILE__, __LINE__)
#define POOL_TEST(test) cmocka_unit_test_setup_teardown(test, open_pool, close_pool)

// Unlike cmocka's assertions, static analysis sees that this does not return on failure.
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fail_msg("%s", #condition);                                                            \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

static inline void check_near(double value, double wanted, double tolerance, const char *file,
                              int line) {
    if (!(fabs(value - wanted) <= tolerance)) {
        print_error("%.9g is not within %g of %.9g\n", value, tolerance, wanted);
        _fail(file, line);
    }
}

static inline int open_pool(void **state) {
    *state = calloc(1, sizeof(struct pool));
    return *state == NULL;
}

static inline int close_pool(void **state) {
    pool_release(*state);
    free(*state);
    return 0;
}

struct noise {
    uint64_t seed;
    uint64_t drawn;
};

static inline double uniform(struct noise *noise) {
    return ((double)(sequence_word(noise->seed, noise->drawn++) >> 11) + 0.5) / 9007199254740992.0;
}

// Circular, of power 1.
static inline float complex gaussian(struct noise *noise) {
    const float size = (float)sqrt(-log(uniform(noise)));
    return size * phasor(uniform(noise));
}

static inline float complex *gaussian_array(struct noise *noise, size_t count, struct pool *pool) {
    float complex *values = POOL_ARRAY(pool, float complex, count);
    REQUIRE(values);
    for (size_t i = 0; i < count; i++)
        values[i] = gaussian(noise);
    return values;
}
