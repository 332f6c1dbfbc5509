// The false-alarm rate that the detector states, against what simulated noise gives it.
#include "check.h"

#include "detect/detector.h"
#include "detect/energy.h"
#include "front_end/front_end.h"

#include <gsl/gsl_sf_gamma.h>

enum { RATE_HZ = 8000 };

struct hiss {
    size_t channels;
    float shared; // of the amplitude: what all channels hear alike
    float colour; // the weight of the sample before
};

#define TRIAL(marker)                                                                              \
    "{\"uwaproc_trial\": 1, \"name\": \"noise\", \"max_speed_mps\": 3, \"packets\": [{"            \
    "\"name\": \"a\", \"carrier_hz\": 2000, \"layout\": [" marker                                  \
    "{\"type\": \"blocks\", \"count\": 4}], \"modulation\": \"qpsk\", \"payload\": {\"seed\": 1}," \
    "\"scheme\": {\"type\": \"ofdm\", \"bandwidth_hz\": 2000, \"subcarriers\": 256,"               \
    "\"guard\": \"zero\", \"guard_s\": 0.02, \"known_symbols\": {\"seed\": 2},"                    \
    "\"pilots\": [{\"first\": 0, \"step\": 4, \"count\": 64}]}}]}"

static const char CHIRP[] =
    TRIAL("{\"type\": \"lfm\", \"start_hz\": 1000, \"stop_hz\": 3000, \"duration_s\": 0.1},");
static const char SEQUENCE[] = TRIAL("{\"type\": \"m-sequence\", \"taps\": [8, 6, 5, 4], "
                                     "\"chip_rate_hz\": 1600, \"rolloff\": 0.25},");
static const char PILOTS[] = TRIAL("");

static float white_at(int64_t frame, size_t channel) {
    struct noise noise = {channel + 1, 2 * (uint64_t)(frame + RATE_HZ)};
    return crealf(gaussian(&noise));
}

static bool read_hiss(const struct recording *recording, int64_t first, size_t count, float *frames,
                      struct error *error) {
    (void)error;
    const struct hiss *hiss = recording->reader;
    for (size_t channel = 0; channel < hiss->channels; channel++) {
        float before = 0;
        for (int64_t i = -1; i < (int64_t)count; i++) {
            const float own = (1 - hiss->shared) * white_at(first + i, channel) +
                              (hiss->shared > 0 ? hiss->shared * white_at(first + i, 99) : 0);
            if (i >= 0)
                frames[(size_t)i * hiss->channels + channel] = (own + hiss->colour * before) / 10;
            before = own;
        }
    }
    return true;
}

// The measured rate over the stated one.
static double excess(const char *text, struct hiss hiss, double stated_per_s, int64_t duration_s,
                     struct pool *pool) {
    static const size_t CHANNELS[] = {0, 1, 2, 3};
    const struct frame_span span = {0, duration_s * RATE_HZ};
    const struct recording recording = {.sample_rate_hz = RATE_HZ,
                                        .channels = hiss.channels,
                                        .frames = span.end,
                                        .spans = &span,
                                        .span_count = 1,
                                        .upsampling = 1,
                                        .reader = &hiss,
                                        .read = read_hiss};
    const struct stream_source source = {&recording, CHANNELS, hiss.channels, 990, 3010, 0};
    struct error error;
    struct trial trial;
    struct front_end front_end = {0};
    struct workers *workers = workers_create(1, &error);
    REQUIRE(workers && trial_parse(&trial, text, "", "test", pool, &error));
    REQUIRE(front_end_open(&front_end, &source, workers, pool, &error));
    const struct search_band band = {front_end.white.center_hz, front_end.white.rate_hz,
                                     source.high_hz - source.low_hz};
    const struct signatures signatures = signatures_create(&trial.plan, (bool[]){true}, band, pool);
    REQUIRE(!pool->failed);
    struct detector *detector =
        detector_create(&signatures, &front_end.white, stated_per_s, workers, pool);
    REQUIRE(detector);
    struct detections found = {0};
    while (isfinite(detector_frontier_s(detector)))
        REQUIRE(front_end_advance(&front_end, detector_needs_from_s(detector), &error) &&
                detector_advance(detector, front_end.ended, &found, &error));
    free(found.items);
    detector_close(detector);
    front_end_close(&front_end);
    workers_destroy(workers);
    print_message("%zu false alarms, %.0f stated\n", found.count,
                  stated_per_s * (double)duration_s);
    return (double)found.count / (stated_per_s * (double)duration_s);
}

// Within a factor of two, here and below.
static void noise_gives_the_stated_rate(void **state) {
    const char *const trials[] = {CHIRP, SEQUENCE, PILOTS};
    for (size_t i = 0; i < COUNT_OF(trials); i++)
        ASSERT_NEAR(log2(excess(trials[i], (struct hiss){1, 0, 0}, 1, 100, *state)), 0, 1);
}

static void a_low_rate_holds_as_well(void **state) {
    ASSERT_NEAR(log2(excess(CHIRP, (struct hiss){1, 0, 0}, 1.0 / 60, 6000, *state)), 0, 1);
}

static void colour_and_hydrophones_do_not_change_it(void **state) {
    const struct hiss kinds[] = {{1, 0, 0.9F}, {4, 0, 0}, {4, 0.5F, 0}, {4, 1, 0}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        ASSERT_NEAR(log2(excess(CHIRP, kinds[i], 1, 100, *state)), 0, 1);
}

static void surprisal_is_the_gamma_distributions(void **state) {
    (void)state;
    const double cells[] = {1, 2.5, 16, 400};
    const double surprisals_nats[] = {5, 15, 35, 200};
    for (size_t i = 0; i < COUNT_OF(cells); i++)
        for (size_t k = 0; k < COUNT_OF(surprisals_nats); k++) {
            const double ratio = energy_threshold(cells[i], surprisals_nats[k]);
            ASSERT_NEAR(energy_surprisal_nats(cells[i], ratio), surprisals_nats[k], 1e-3);
            ASSERT_NEAR(-log(gsl_sf_gamma_inc_Q(cells[i], cells[i] * ratio)), surprisals_nats[k],
                        0.3);
        }
}

// This is what lets acquisition add up ratios, and still state its rate.
static void a_ratio_has_a_mean_of_one_in_noise(void **state) {
    (void)state;
    const double expected_nats[] = {0, 1, 10, 100};
    const double step = 0.01;
    for (size_t i = 0; i < COUNT_OF(expected_nats); i++) {
        double mean = 0;
        for (int k = 0; k < 200000; k++) {
            const double surprisal = (k + 0.5) * step;
            mean += step * exp(energy_evidence_nats(surprisal, expected_nats[i]) - surprisal);
        }
        ASSERT_NEAR(mean, 1, 1e-4);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(noise_gives_the_stated_rate),
                                       POOL_TEST(a_low_rate_holds_as_well),
                                       POOL_TEST(colour_and_hydrophones_do_not_change_it),
                                       cmocka_unit_test(surprisal_is_the_gamma_distributions),
                                       cmocka_unit_test(a_ratio_has_a_mean_of_one_in_noise)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
