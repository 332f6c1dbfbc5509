// Down-conversion and resampling against tones in closed form.
#include "check.h"

#include "dsp/baseband.h"
#include "dsp/downconverter.h"

enum { SEGMENTS = 4 };

static const double SAMPLE_RATE_HZ = 96000;

// A tone that has run for three hours, in the band from 21 to 33 kHz.
static struct baseband convert_tone(double frequency_hz, struct pool *pool) {
    const int64_t first_segment = 540000;
    const struct downconverter converter = downconverter_create(SAMPLE_RATE_HZ, 21000, 33000, pool);
    const struct downconverter_work work = downconverter_work_create(&converter, pool);
    const size_t count = SEGMENTS * converter.out_hop;
    const struct baseband baseband = {.rate_hz = converter.rate_hz,
                                      .center_hz = converter.center_hz,
                                      .channels = 1,
                                      .first = first_segment * (int64_t)converter.out_hop,
                                      .count = count,
                                      .capacity = count,
                                      .samples = POOL_ARRAY(pool, float complex, count)};
    float *frames = POOL_ARRAY(pool, float, converter.in_size);
    REQUIRE(!pool->failed);
    for (int64_t i = 0; i < SEGMENTS; i++) {
        const int64_t first = downconverter_first_frame(&converter, first_segment + i);
        for (size_t n = 0; n < converter.in_size; n++)
            frames[n] =
                crealf(phasor(frequency_hz * (double)(first + (int64_t)n) / SAMPLE_RATE_HZ));
        downconverter_run(&converter, &work, first_segment + i, frames, 1,
                          baseband.samples + (size_t)i * converter.out_hop);
    }
    return baseband;
}

static void downconverter_passes_the_band_and_stops_the_rest(void **state) {
    const double frequencies_hz[] = {21000, 26543.21, 33000, 0, 17000, 37000, 47000};
    for (size_t i = 0; i < COUNT_OF(frequencies_hz); i++) {
        const struct baseband baseband = convert_tone(frequencies_hz[i], *state);
        for (size_t n = 0; n < baseband.count; n++) {
            const double time_s = (double)(baseband.first + (int64_t)n) / baseband.rate_hz;
            const float complex wanted =
                i < 3 ? phasor((frequencies_hz[i] - baseband.center_hz) * time_s) : 0;
            ASSERT_NEAR(cabsf(baseband.samples[n] - wanted), 0, 3e-4);
        }
    }
}

static void resampling_undoes_a_doppler_scale(void **state) {
    enum { COUNT = 700 };
    const double scale = 0.004;
    const double sent_hz = 32500;
    const struct baseband baseband = convert_tone(sent_hz * (1 + scale), *state);
    const struct time_map map = {(double)baseband.first / baseband.rate_hz - 1.2345, scale};
    const struct polyphase filter = interpolator_lowpass(
        6000 / baseband.rate_hz, 12000 / baseband.rate_hz, GRADE_RECEIVE, *state);
    float complex samples[COUNT];
    baseband_resample(&baseband, 0, map, &(struct sampling){27000, &filter, 17777}, 1.25, COUNT,
                      samples);
    for (size_t n = 0; n < COUNT; n++) {
        const double cycles =
            (sent_hz - 27000) * (1.25 + (double)n / 17777) + sent_hz * (1 + scale) * map.origin_s;
        ASSERT_NEAR(cabsf(samples[n] - phasor(cycles)), 0, 4e-3);
    }
}

static void pages_give_the_same_samples_wherever_they_begin(void **state) {
    enum { PAGE = 37, PAGES = 40, COUNT = 900 };
    const struct baseband whole = convert_tone(26543.21, *state);
    float complex *pages[PAGES];
    for (size_t i = 0; i < PAGES; i++)
        pages[i] = whole.samples + i * PAGE;
    struct baseband paged = whole;
    paged.pages = pages;
    paged.capacity = PAGE;
    paged.count = (size_t)PAGES * PAGE;
    float complex *listed[PAGES + 2];
    const struct baseband view = baseband_view(&paged, whole.first + 100, 5000, listed);
    assert_int_equal(view.count, PAGES * PAGE - 100);

    const struct polyphase filter = interpolator_lowpass(0.3, 0.6, GRADE_RECEIVE, *state);
    const struct sampling sampling = {27000, &filter, 17777};
    const struct time_map map = {(double)(whole.first + 120) / whole.rate_hz, 0.001};
    float complex samples[2][COUNT];
    baseband_resample(&whole, 0, map, &sampling, 0, COUNT, samples[0]);
    baseband_resample(&view, 0, map, &sampling, 0, COUNT, samples[1]);
    assert_memory_equal(samples[0], samples[1], sizeof samples[0]);

    baseband_copy(&view, 0, whole.first + 98, 3, samples[1]);
    assert_true(samples[1][1] == 0 && samples[1][2] == whole.samples[100]);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOL_TEST(downconverter_passes_the_band_and_stops_the_rest),
                                       POOL_TEST(resampling_undoes_a_doppler_scale),
                                       POOL_TEST(pages_give_the_same_samples_wherever_they_begin)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
