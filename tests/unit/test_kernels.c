// Every instruction set that this processor has, against plain loops in double precision.
#include "check.h"

#include "dsp/kernels.h"

enum { LONGEST = 200, ROOM = LONGEST + 1 };

static const double TOLERANCE = 2e-5;

struct operands {
    const struct kernels *kernels;
    size_t count;
    const float complex *a;
    const float complex *b;
};

// Nothing past the count may be touched.
static void check_values(const float complex *values, const double complex *wanted, size_t count,
                         const float complex *before) {
    for (size_t i = 0; i < ROOM; i++)
        ASSERT_NEAR(cabs(values[i] - (i < count ? wanted[i] : before[i])), 0,
                    i < count ? TOLERANCE : 0);
}

static void check_elementwise(const struct operands *in) {
    enum {
        MULTIPLY,
        SCALE,
        ROTATE,
        ADD_SCALED,
        ADD_RAMPED,
        ADD_CONJUGATE,
        ADD_MIRRORED,
        WEIGH,
        KINDS
    };
    const float complex gain = 0.3F - 0.7F * I;
    const float complex step = 0.01F + 0.004F * I;
    float complex out[KINDS][ROOM];
    double complex wanted[KINDS][ROOM];
    for (size_t i = 0; i < ROOM; i++) {
        const double complex a = in->a[i];
        const double complex b = in->b[i];
        const double complex all[KINDS] = {a * b,
                                           1.5 * a,
                                           2 * a *
                                               cexp(2 * M_PI * I * (1e6 + 0.2 - 0.137 * (double)i)),
                                           b + gain * a,
                                           b + (gain + (double)i * step) * a,
                                           b + conj(a) * b,
                                           a * b + a * conj(in->b[LONGEST - i]),
                                           a * ((const float *)in->b)[i] - 2 * b};
        for (size_t kind = 0; kind < KINDS; kind++) {
            wanted[kind][i] = all[kind];
            out[kind][i] = in->b[i];
        }
    }
    in->kernels->multiply(in->a, in->b, in->count, out[MULTIPLY]);
    in->kernels->scale(in->a, 1.5F, in->count, out[SCALE]);
    in->kernels->rotate(in->a, in->count, 2, 1e6 + 0.2, -0.137, out[ROTATE]);
    in->kernels->add_scaled(in->a, gain, in->count, out[ADD_SCALED]);
    in->kernels->add_ramped(in->a, gain, step, in->count, out[ADD_RAMPED]);
    in->kernels->add_conjugate_product(in->a, in->b, in->count, out[ADD_CONJUGATE]);
    in->kernels->add_mirrored(in->a, in->b, in->b + LONGEST, in->a, in->count, out[ADD_MIRRORED]);
    in->kernels->weigh(in->a, (const float *)in->b, -2, in->b, in->count, out[WEIGH]);
    for (size_t kind = 0; kind < KINDS; kind++)
        check_values(out[kind], wanted[kind], in->count, in->b);
}

static void check_sums(const struct operands *in) {
    const float *a = (const float *)in->a;
    const float *b = (const float *)in->b;
    float powers[ROOM] = {0};
    double complex dot = 0;
    double sum = 0;
    double real_dot = 0;
    in->kernels->power(in->a, in->count, powers);
    for (size_t i = 0; i < in->count; i++) {
        dot += (double complex)in->a[i] * conj(in->b[i]);
        sum += a[i];
        real_dot += (double)a[i] * b[i];
        ASSERT_NEAR(powers[i], pow(cabs(in->a[i]), 2), TOLERANCE);
    }
    ASSERT_NEAR(powers[in->count], 0, 0);
    ASSERT_NEAR(cabs(in->kernels->dot(in->a, in->b, in->count) - dot), 0, TOLERANCE);
    ASSERT_NEAR(in->kernels->sum(a, in->count), sum, TOLERANCE);
    ASSERT_NEAR(in->kernels->dot_real(a, b, in->count), real_dot, TOLERANCE);
}

static void check_reals(const struct operands *in) {
    const float *a = (const float *)in->a;
    float sums[ROOM];
    float peak = -INFINITY;
    for (size_t i = 0; i < ROOM; i++) {
        sums[i] = 1;
        peak = i < in->count ? fmaxf(peak, a[i]) : peak;
    }
    assert_true(in->kernels->largest(a, in->count) == peak);
    in->kernels->add_scaled_real(a, 0.3F, in->count, sums);
    for (size_t i = 0; i < ROOM; i++)
        ASSERT_NEAR(sums[i], i < in->count ? 1 + 0.3 * a[i] : 1, TOLERANCE);
    for (size_t stride = 1; stride * in->count <= (size_t)2 * LONGEST && stride <= 9; stride++) {
        float taken[ROOM] = {0};
        in->kernels->gather(a, stride, in->count, taken);
        for (size_t i = 0; i < ROOM; i++)
            ASSERT_NEAR(taken[i], i < in->count ? a[i * stride] : 0, 0);
    }
}

static void vector_kernels_match_plain_loops(void **state) {
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {1, 0};
    // One item in, so that nothing is aligned.
    const float complex *a = gaussian_array(&noise, ROOM + 1, *state) + 1;
    const float complex *b = gaussian_array(&noise, ROOM + 1, *state) + 1;
    for (size_t set = kernels_available(sets); set-- > 0;)
        for (size_t count = 0; count <= LONGEST; count++) {
            check_elementwise(&(struct operands){sets[set], count, a, b});
            check_sums(&(struct operands){sets[set], count, a, b});
            check_reals(&(struct operands){sets[set], count, a, b});
        }
}

static void polyphase_kernels_match_a_plain_loop(void **state) {
    enum { PHASES = 4, COUNT = 37 };
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {2, 0};
    const float complex *in = gaussian_array(&noise, LONGEST, *state);
    for (size_t taps = POLYPHASE_TAP_MULTIPLE; taps <= 64; taps += POLYPHASE_TAP_MULTIPLE) {
        const struct polyphase filter = {taps, PHASES,
                                         POOL_ARRAY(*state, float, 2 * taps * (PHASES + 1))};
        REQUIRE(filter.weights);
        for (size_t i = 0; i < taps * (PHASES + 1); i++)
            filter.weights[2 * i] = filter.weights[2 * i + 1] = (float)uniform(&noise);
        for (size_t set = kernels_available(sets); set-- > 0;) {
            float complex out[COUNT];
            sets[set]->polyphase(&filter, in, 0.41, 1.37, COUNT, out);
            for (size_t i = 0; i < COUNT; i++) {
                const double position = 0.41 + 1.37 * (double)i;
                const size_t phase = (size_t)lround((position - floor(position)) * PHASES);
                double complex wanted = 0;
                for (size_t tap = 0; tap < taps; tap++)
                    wanted += in[(size_t)position + tap] * filter.weights[2 * (phase * taps + tap)];
                ASSERT_NEAR(cabs(out[i] - wanted), 0, TOLERANCE);
            }
        }
    }
}

static void combining_kernels_match_a_plain_loop(void **state) {
    enum { MOST = 7 * COMBINE_MULTIPLE, MOST_WEIGHTS = 40 };
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {3, 0};
    const float complex *rows = gaussian_array(&noise, MOST + 3 * MOST_WEIGHTS, *state);
    const float complex *weights = gaussian_array(&noise, MOST_WEIGHTS, *state);
    for (size_t set = kernels_available(sets); set-- > 0;)
        for (size_t shape = 0; shape < (size_t)2 * MOST_WEIGHTS; shape++) {
            const size_t stride = shape % 2 ? 3 : 1;
            const size_t count = (shape % 7 + 1) * COMBINE_MULTIPLE;
            float complex out[MOST];
            sets[set]->combine(rows, stride, weights, shape / 2, count, out);
            for (size_t i = 0; i < count; i++) {
                double complex wanted = 0;
                for (size_t k = 0; k < shape / 2; k++)
                    wanted += conj(weights[k]) * rows[k * stride + i];
                ASSERT_NEAR(cabs(out[i] - wanted), 0, TOLERANCE);
            }
        }
}

static void transposition_moves_every_item_and_no_other(void **state) {
    enum { SIDE = 18, STRIDE = SIDE + 1 };
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {5, 0};
    const float complex *in = gaussian_array(&noise, (size_t)SIDE * SIDE, *state);
    for (size_t set = kernels_available(sets); set-- > 0;)
        for (size_t shape = 0; shape < (size_t)SIDE * SIDE; shape++) {
            float complex out[SIDE * STRIDE] = {0};
            sets[set]->transpose(in, SIDE, shape / SIDE, shape % SIDE, 2, out, STRIDE);
            for (size_t i = 0; i < COUNT_OF(out); i++) {
                const bool is_set = i % STRIDE < shape / SIDE && i / STRIDE < shape % SIDE;
                assert_true(out[i] == (is_set ? 2 * in[i % STRIDE * SIDE + i / STRIDE] : 0));
            }
        }
}

static void path_selection_matches_a_plain_loop(void **state) {
    enum { STATES = 2 * BUTTERFLY_MULTIPLE };
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {4, 0};
    const float *masks = (const float *)gaussian_array(&noise, LONGEST, *state);
    const float *before = (const float *)gaussian_array(&noise, STATES, *state);
    const float costs[] = {0.7F, -1.1F};
    for (size_t states = BUTTERFLY_MULTIPLE; states <= STATES; states *= 2)
        for (size_t set = kernels_available(sets); set-- > 0;) {
            float after[STATES];
            uint8_t choices[STATES];
            sets[set]->select_paths(&(struct butterflies){states, 2, masks}, costs, before, after,
                                    choices);
            for (size_t n = 0; n < states; n++) {
                double totals[2];
                for (size_t branch = 0; branch < 2; branch++)
                    totals[branch] = before[(2 * n + branch) % states] - before[0] +
                                     costs[0] * masks[branch * states + n] +
                                     costs[1] * masks[(2 + branch) * states + n];
                ASSERT_NEAR(after[n], fmin(totals[0], totals[1]), TOLERANCE);
                assert_int_equal(choices[n], totals[1] < totals[0]);
            }
        }
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(vector_kernels_match_plain_loops),
                                       POOL_TEST(combining_kernels_match_a_plain_loop),
                                       POOL_TEST(transposition_moves_every_item_and_no_other),
                                       POOL_TEST(path_selection_matches_a_plain_loop),
                                       POOL_TEST(polyphase_kernels_match_a_plain_loop)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
