// Geodesy, dates and confidence bounds against known values.
#include "check.h"

#include "base/text.h"
#include "base/utc.h"
#include "recording/stamp.h"
#include "results/summary.h"
#include "tables/grid.h"
#include "track/geodesy.h"

static double degrees(double whole, double minutes, double seconds) {
    return whole + minutes / 60 + seconds / 3600;
}

// Flinders Peak to Buninyong, the worked example of the Geocentric Datum of Australia's manual.
static void range_and_bearing_on_the_ellipsoid(void **state) {
    (void)state;
    const struct bearing bearing =
        geodesy_bearing((struct position){-degrees(37, 57, 3.72030), degrees(144, 25, 29.52440)},
                        (struct position){-degrees(37, 39, 10.15610), degrees(143, 55, 35.38390)});
    ASSERT_NEAR(bearing.range_m, 54972.271, 0.01);
    ASSERT_NEAR(360 + atan2(bearing.east, bearing.north) * 180 / M_PI, degrees(306, 52, 5.37),
                1e-4);
}

static void the_date_line_is_no_barrier(void **state) {
    (void)state;
    const struct position west = {0, 179.999};
    const struct position middle = geodesy_between(west, (struct position){0, -179.999}, 0.5);
    ASSERT_NEAR(geodesy_bearing(west, middle).range_m, 6378137 * 0.001 * M_PI / 180, 1e-3);
}

static void iso_times_are_read_and_written(void **state) {
    (void)state;
    const char *const same[] = {"2018-06-22T01:30:00Z", "2018-06-22 01:30", "20180622T103000+09",
                                "2018-06-21T22:00:00.000-03:30"};
    const char *const wrong[] = {"2018-06-31T00:00:00Z", "2018-06-22", "2018-06-22T24:30:00",
                                 "2018-06-22T01:30:00 JST", ""};
    for (size_t i = 0; i < COUNT_OF(same); i++)
        ASSERT_NEAR(stamp_utc_s(stamp_in_text(same[i]), 0), 1529631000, 0);
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_true(isnan(stamp_in_text(wrong[i]).clock_s));
    assert_string_equal(utc_format(1529630999.9999997).text, "2018-06-22T01:30:00Z");
    assert_string_equal(utc_format(-0.25).text, "1969-12-31T23:59:59.750000Z");
}

static void numbers_are_written_exactly_and_briefly(void **state) {
    (void)state;
    assert_string_equal(text_of_number(5.9).text, "5.9");
    assert_string_equal(text_of_number(0.1 + 0.2).text, "0.30000000000000004");
    assert_string_equal(text_of_number(-64).text, "-64");
}

static void a_small_share_is_not_printed_as_zero(void **state) {
    struct grid grid = {.pool = *state};
    const double shares[] = {0, 2e-5, 0.0974};
    for (size_t i = 0; i < COUNT_OF(shares); i++)
        grid_add_share(&grid, shares[i], 4);
    assert_string_equal(text_join(grid.cells.items, grid.cells.count, " ", *state),
                        "0.0000 2.00e-05 0.0974");
}

static void confidence_bounds_at_the_extremes(void **state) {
    (void)state;
    ASSERT_NEAR(clopper_pearson(0, 36).high, 1 - pow(0.025, 1.0 / 36), 1e-12);
    ASSERT_NEAR(clopper_pearson(36, 36).low, pow(0.025, 1.0 / 36), 1e-12);
    ASSERT_NEAR(clopper_pearson(0, 100000000).high, -log(0.025) / 1e8, 1e-12);
    ASSERT_NEAR(clopper_pearson(50000000, 100000000).high, 0.5 + 1.96 * 0.5 / 1e4, 1e-7);
    assert_true(isnan(clopper_pearson(0, 0).low));
}

static void an_impossible_allocation_is_remembered(void **state) {
    struct pool *pool = *state;
    assert_null(pool_allocate(pool, SIZE_MAX / 4, 8));
    assert_non_null(pool_allocate(pool, 1, 8));
    assert_true(pool->failed);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(numbers_are_written_exactly_and_briefly),
                                       POOL_TEST(a_small_share_is_not_printed_as_zero),
                                       cmocka_unit_test(range_and_bearing_on_the_ellipsoid),
                                       cmocka_unit_test(the_date_line_is_no_barrier),
                                       cmocka_unit_test(iso_times_are_read_and_written),
                                       cmocka_unit_test(confidence_bounds_at_the_extremes),
                                       POOL_TEST(an_impossible_allocation_is_remembered)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
