// Joining the blocks' CFO estimates.
#include "check.h"

#include "scheme/block_cfo.h"

enum { BLOCKS = 4 };

static void shrink_one_hydrophone(const double *hz, const double *variances_hz2, double max_cfo_hz,
                                  double *out_hz) {
    struct cfo_estimate estimates[BLOCKS];
    for (size_t i = 0; i < BLOCKS; i++)
        estimates[i] = (struct cfo_estimate){hz[i], variances_hz2[i]};
    cfo_shrink(estimates, BLOCKS, 1, max_cfo_hz, out_hz);
}

static void scatter_that_noise_explains_leaves_the_warp(void **state) {
    (void)state;
    double hz[BLOCKS];
    shrink_one_hydrophone((double[]){5, -8, 11, 2}, (double[]){100, 100, 100, 100}, INFINITY, hz);
    for (size_t i = 0; i < BLOCKS; i++)
        ASSERT_NEAR(hz[i], 0, 1e-9);
}

static void sure_estimates_stand_and_a_blind_block_takes_their_mean(void **state) {
    (void)state;
    double hz[BLOCKS];
    shrink_one_hydrophone((double[]){9.9, 10, 77, 10.1}, (double[]){1e-6, 1e-6, INFINITY, 1e-6},
                          INFINITY, hz);
    const double wanted_hz[] = {9.9, 10, 10, 10.1};
    for (size_t i = 0; i < BLOCKS; i++)
        ASSERT_NEAR(hz[i], wanted_hz[i], 0.01);
}

static void a_noisy_hydrophone_follows_the_others(void **state) {
    (void)state;
    double hz[3];
    cfo_shrink((struct cfo_estimate[]){{2, 1e-4}, {2, 1e-4}, {-9, 100}}, 1, 3, INFINITY, hz);
    ASSERT_NEAR(hz[2], 2, 0.01);
}

static void none_passes_the_bound(void **state) {
    (void)state;
    double hz[BLOCKS];
    shrink_one_hydrophone((double[]){24, -24, 1, 5}, (double[]){1e-6, 1e-6, 1e-6, 1e-6}, 3, hz);
    const double wanted_hz[] = {3, -3, 1, 3};
    for (size_t i = 0; i < BLOCKS; i++)
        ASSERT_NEAR(hz[i], wanted_hz[i], 0.01);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scatter_that_noise_explains_leaves_the_warp),
        cmocka_unit_test(sure_estimates_stand_and_a_blind_block_takes_their_mean),
        cmocka_unit_test(a_noisy_hydrophone_follows_the_others),
        cmocka_unit_test(none_passes_the_bound)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
