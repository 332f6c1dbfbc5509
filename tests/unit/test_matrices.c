// The small solvers of every instruction set, against their defining equations.
#include "check.h"

#include "dsp/kernels.h"
#include "scheme/iterative/mmse.h"

enum { LARGEST = 5, COUNT = BATCH + 3 };

// [size][size][COUNT]: positive definite, each the Gram matrix of size + 2 random rows.
static float complex *random_grams(size_t size, struct noise *noise, struct pool *pool) {
    float complex *grams = POOL_ARRAY(pool, float complex, size *size *COUNT);
    REQUIRE(grams);
    for (size_t i = 0; i < (size + 2) * COUNT; i++) {
        const float complex *row = gaussian_array(noise, size, pool);
        for (size_t at = 0; at < size * size; at++)
            grams[at * COUNT + i % COUNT] += conjf(row[at / size]) * row[at % size];
    }
    return grams;
}

static double complex item_of(const struct batch *batch, size_t i) {
    return batch->real[i] + I * batch->imaginary[i];
}

static void batches_are_inverted_and_multiplied(void **state) {
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {1, 0};
    for (size_t set = kernels_available(sets); set-- > 0;)
        for (size_t size = 1; size <= LARGEST; size++) {
            const float complex *grams = random_grams(size, &noise, *state);
            struct batch matrix[LARGEST * LARGEST];
            struct batch inverse[LARGEST * LARGEST];
            struct batch product[LARGEST * LARGEST];
            batch_load_hermitian(matrix, size, grams, COUNT, COUNT, 0.5);
            batch_load_hermitian(inverse, size, grams, COUNT, COUNT, 0.5);
            sets[set]->invert_batch(inverse, size);
            sets[set]->multiply_batches(matrix, inverse, size, size, size, product);
            for (size_t at = 0; at < size * size * BATCH; at++) {
                const size_t row = at / BATCH / size;
                const size_t column = at / BATCH % size;
                double complex plain = 0.5 * item_of(&inverse[at / BATCH], at % BATCH);
                for (size_t k = 0; k < size; k++)
                    plain += grams[(row * size + k) * COUNT + at % BATCH] *
                             item_of(&inverse[k * size + column], at % BATCH);
                ASSERT_NEAR(cabs(plain - (row == column)), 0, 1e-6);
                ASSERT_NEAR(cabs(item_of(&product[at / BATCH], at % BATCH) - (row == column)), 0,
                            1e-12);
            }
        }
}

// Without a leak, the estimate x of the matched filter's output m satisfies (G + 1 / V) x = m.
static void mmse_estimates_satisfy_the_normal_equations(void **state) {
    const float priors[LARGEST] = {1, 0.3F, 0.05F, 0.7F, 0.9F};
    struct noise noise = {2, 0};
    for (size_t size = 1; size <= LARGEST; size++) {
        const float complex *grams = random_grams(size, &noise, *state);
        float complex values[LARGEST * COUNT];
        float biases[LARGEST * COUNT];
        // The output for a first unknown of 1, whose estimate is then its bias.
        for (size_t at = 0; at < size * COUNT; at++)
            values[at] = grams[at / COUNT * size * COUNT + at % COUNT];
        struct batch *work = POOL_ARRAY(*state, struct batch, mmse_work_size(size));
        REQUIRE(work);
        mmse_solve(&(struct mmse_systems){size, COUNT, grams, priors, values, biases, work, 0});
        for (size_t at = 0; at < size * COUNT; at++) {
            const float complex *row = grams + at / COUNT * size * COUNT + at % COUNT;
            double complex sum = values[at] / priors[at / COUNT];
            for (size_t k = 0; k < size; k++)
                sum += row[k * COUNT] * values[k * COUNT + at % COUNT];
            ASSERT_NEAR(cabs(sum - row[0]), 0, 1e-4);
            ASSERT_NEAR(cabsf(values[at % COUNT] - biases[at % COUNT]), 0, 1e-5);
        }
    }
}

enum { SIZE = 19, STRIDE = 3 * BATCH };

static struct split_values split_of(const float complex *values, size_t count, struct pool *pool) {
    const struct split_values split = {POOL_ARRAY(pool, double, (size_t)SIZE *STRIDE),
                                       POOL_ARRAY(pool, double, (size_t)SIZE *STRIDE)};
    REQUIRE(!pool->failed);
    for (size_t i = 0; i < count; i++) {
        split.real[i] = crealf(values[i]);
        split.imaginary[i] = cimagf(values[i]);
    }
    return split;
}

// From the identity, two steps leave P = g (g (1 - c c^H) - c c^H).
static void downdates_match_their_closed_form(void **state) {
    const double growth = 1.25;
    const struct kernels *sets[MOST_KERNEL_SETS];
    struct noise noise = {3, 0};
    const float complex *change = gaussian_array(&noise, SIZE, *state);
    const float complex *in = gaussian_array(&noise, SIZE, *state);
    double complex along = 0;
    for (size_t i = 0; i < SIZE; i++)
        along += conj(change[i]) * in[i];
    for (size_t set = kernels_available(sets); set-- > 0;) {
        double diagonal[SIZE];
        for (size_t i = 0; i < SIZE; i++)
            diagonal[i] = 1;
        const struct downdate job = {SIZE,
                                     STRIDE,
                                     split_of(NULL, 0, *state),
                                     diagonal,
                                     growth,
                                     split_of(change, SIZE, *state),
                                     split_of(in, SIZE, *state),
                                     split_of(NULL, 0, *state)};
        sets[set]->downdate_and_multiply(&job);
        sets[set]->downdate_and_multiply(&job);
        for (size_t i = 0; i < SIZE; i++)
            ASSERT_NEAR(cabs(job.out.real[i] + I * job.out.imaginary[i] -
                             growth * (growth * in[i] - (growth + 1) * along * change[i])),
                        0, 1e-10);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(batches_are_inverted_and_multiplied),
                                       POOL_TEST(mmse_estimates_satisfy_the_normal_equations),
                                       POOL_TEST(downdates_match_their_closed_form)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
