// The time warp against the dense solve of the same Gaussian model, and against known motion.
#include "check.h"

#include "warp/smoother.h"

#include <lapacke.h>

enum { COUNT = 24 };

static const struct warp_prior PRIOR = {0, 1e-6, 1500};
static const double DELAY_SIGMA_S = 2e-5;
static const double SLOPE_SIGMA = 1e-4;

static struct warp_point heave_at(double time_s, double height_m) {
    return (struct warp_point){time_s, (time_s + height_m * sin(time_s)) / 1500,
                               (1 + height_m * cos(time_s)) / 1500};
}

// Delays with the levers of chirps, and slopes, each within a sigma of the truth.
static struct warp_measurements measure(double height_m, struct pool *pool) {
    struct warp_measurements list = {0};
    struct noise noise = {7, 0};
    for (size_t i = 0; i < COUNT; i++) {
        const struct warp_point point = heave_at(0.25 * (double)i, height_m);
        const double error = 2 * uniform(&noise) - 1;
        const double lever_s = i % 4 == 2 ? -0.1 : 0;
        const struct warp_measurement delay = {
            WARP_DELAY, point.time_s, point.delay_s + lever_s * point.slope + error * DELAY_SIGMA_S,
            pow(DELAY_SIGMA_S, 2), lever_s};
        const struct warp_measurement slope = {
            WARP_SLOPE, point.time_s, point.slope + error * SLOPE_SIGMA, pow(SLOPE_SIGMA, 2), 0};
        warp_measurements_add(&list, i % 2 ? slope : delay, pool);
    }
    REQUIRE(!pool->failed);
    return list;
}

// Of the delay at t with the slope at s, where the slope is a Wiener process from time 0.
static double cross_covariance(double t, double s, double walk) {
    return PRIOR.slope_variance * t + walk * fmin(s, t) * (t - fmin(s, t) / 2);
}

static double covariance(struct warp_measurement a, struct warp_measurement b, double walk) {
    const double delays[] = {a.quantity == WARP_DELAY, b.quantity == WARP_DELAY};
    const double slopes[] = {delays[0] > 0 ? a.lever_s : 1, delays[1] > 0 ? b.lever_s : 1};
    const double early = fmin(a.time_s, b.time_s);
    const double late = fmax(a.time_s, b.time_s);
    return delays[0] * delays[1] *
               (1e-4 + PRIOR.slope_variance * early * late +
                walk * early * early * (late / 2 - early / 6)) +
           delays[0] * slopes[1] * cross_covariance(a.time_s, b.time_s, walk) +
           slopes[0] * delays[1] * cross_covariance(b.time_s, a.time_s, walk) +
           slopes[0] * slopes[1] * (PRIOR.slope_variance + walk * early);
}

// The largest difference from the posterior mean, also between the measurements.
static double distance_s(const struct warp_measurements *list, const struct time_warp *warp,
                         double walk_mps) {
    const double walk = pow(walk_mps / PRIOR.sound_speed_mps, 2);
    double matrix[COUNT][COUNT];
    double weights[COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        for (size_t k = 0; k < COUNT; k++)
            matrix[i][k] = covariance(list->items[i], list->items[k], walk);
        matrix[i][i] += list->items[i].variance;
        weights[i] = list->items[i].value;
    }
    REQUIRE(LAPACKE_dposv(LAPACK_COL_MAJOR, 'U', COUNT, 1, matrix[0], COUNT, weights, COUNT) == 0);
    double most_s = 0;
    for (int step = 0; step < 60; step++) {
        const struct warp_measurement wanted = {WARP_DELAY, 0.1 * step, 0, 0, 0};
        double delay_s = 0;
        for (size_t i = 0; i < COUNT; i++)
            delay_s += covariance(wanted, list->items[i], walk) * weights[i];
        most_s = fmax(most_s, fabs(time_warp_at(warp, wanted.time_s).delay_s - delay_s));
    }
    return most_s;
}

static void a_steady_source_gets_the_stiffest_solve(void **state) {
    const struct warp_measurements list = measure(0, *state);
    const struct warp_fit fit = warp_smooth(&list, PRIOR, *state);
    ASSERT_NEAR(distance_s(&list, &fit.warp, 1e-4), 0, 1e-9);
    ASSERT_NEAR(1500 * time_warp_at(&fit.warp, 3).slope, 1, 0.01);
}

static void a_heaving_source_gets_the_roughest(void **state) {
    const struct warp_measurements list = measure(0.8, *state);
    const struct warp_fit fit = warp_smooth(&list, PRIOR, *state);
    ASSERT_NEAR(distance_s(&list, &fit.warp, 0.5), 0, 1e-9);
    for (int step = 0; step < 55; step++)
        ASSERT_NEAR(time_warp_at(&fit.warp, 0.1 * step).delay_s, heave_at(0.1 * step, 0.8).delay_s,
                    1.5 * DELAY_SIGMA_S);
}

static void a_jump_is_a_step_and_no_speed(void **state) {
    struct warp_measurements list = measure(0, *state);
    for (size_t i = 0; i < COUNT; i += 2)
        list.items[i].value -= list.items[i].time_s > 3.1 ? 0.0105 : 0;
    warp_measurements_add(&list, (struct warp_measurement){WARP_JUMP, 3.1, -0.01, 1e-6, 0}, *state);
    const struct warp_fit fit = warp_smooth(&list, PRIOR, *state);
    ASSERT_NEAR(time_warp_at(&fit.warp, 3.1001).delay_s - time_warp_at(&fit.warp, 3.0999).delay_s,
                -0.0105, 2 * DELAY_SIGMA_S);
    ASSERT_NEAR(1500 * time_warp_at(&fit.warp, 3).slope, 1, 0.02);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(a_steady_source_gets_the_stiffest_solve),
                                       POOL_TEST(a_heaving_source_gets_the_roughest),
                                       POOL_TEST(a_jump_is_a_step_and_no_speed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
