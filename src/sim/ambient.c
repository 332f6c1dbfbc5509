#include "sim/ambient.h"

#include "base/numbers.h"

#include <gsl/gsl_randist.h>

static const double HIGH_PASS_HZ = 100;
static const double CLICK_SPREAD_DB = 6;
static const double CLICK_LAG_S = 0.001; // the most between hydrophones

enum { SIZE = 2 * NOISE_FRAMES, POWER_STEPS = 1000 };

// Equations 12 to 15 of the turbo MIMO-OFDM paper (Coates's spectra), added as powers.
// In square micropascals per hertz, behind a hydrophone's 100 Hz high-pass.
static double ambient_density(const struct ambient *ambient, double frequency_hz) {
    const double f = fmax(frequency_hz, 1) / 1000;
    const double levels_db[] = {
        40 + 20 * (ambient->shipping - 0.5) + 26 * log10(f) - 60 * log10(f + 0.03),
        17 - 30 * log10(f),
        50 + 7.5 * sqrt(ambient->wind_mps) + 20 * log10(f) - 40 * log10(f + 0.4),
        -15 + 20 * log10(f),
    };
    double density = 0;
    for (size_t i = 0; i < COUNT_OF(levels_db); i++)
        density += pow(10, levels_db[i] / 10);
    return density / (1 + pow(HIGH_PASS_HZ / 1000 / f, 4));
}

double ambient_power(const struct ambient *ambient, double low_hz, double high_hz) {
    const double step_hz = (high_hz - low_hz) / POWER_STEPS;
    double power = 0;
    for (size_t i = 0; i < POWER_STEPS; i++)
        power += ambient_density(ambient, low_hz + ((double)i + 0.5) * step_hz) * step_hz;
    return power;
}

static void draw_next_click(struct noise_source *source) {
    const double rate_hz = source->ambient->click_rate_hz;
    source->next_click +=
        rate_hz > 0 ? gsl_ran_exponential(&source->click_random, source->sample_rate_hz / rate_hz)
                    : INFINITY;
}

struct noise_source noise_source_create(const struct scenario *scenario, size_t channels,
                                        struct pool *pool) {
    const double rate_hz = scenario->sample_rate_hz;
    struct noise_source source = {
        .ambient = &scenario->ambient,
        .sample_rate_hz = rate_hz,
        .channels = channels,
        .random = random_stream(scenario->seed, FOR_NOISE, 0, pool),
        .click_random = random_stream(scenario->seed, FOR_CLICKS, 0, pool),
        .inverse = fft_create(SIZE, FFT_INVERSE, pool),
        .shape = POOL_ARRAY(pool, float, SIZE),
        .window = POOL_ARRAY(pool, float, SIZE),
        .tail = POOL_ARRAY(pool, float, NOISE_FRAMES *channels),
        // Against noise that is white at the level of the sampled band's middle.
        .click_size = sqrt(ambient_density(&scenario->ambient, rate_hz / 4) * rate_hz / 2) *
                      pow(10, scenario->ambient.click_level_db / 20),
    };
    float *discarded = POOL_ARRAY(pool, float, NOISE_FRAMES *channels);
    if (pool->failed)
        return source;
    for (size_t i = 0; i < SIZE; i++) {
        const double frequency_hz = (double)min_size(i, SIZE - i) * rate_hz / SIZE;
        source.shape[i] =
            (float)sqrt(ambient_density(source.ambient, frequency_hz) * rate_hz / SIZE);
        source.window[i] = (float)sin(M_PI * ((double)i + 0.5) / SIZE);
    }
    draw_next_click(&source);
    noise_source_run(&source, discarded); // it fades in
    return source;
}

// A click that would fall past these frames is kept in the tail.
static void add_clicks(struct noise_source *source, float *frames) {
    const size_t most_lag =
        min_size((size_t)(CLICK_LAG_S * source->sample_rate_hz) + 1, NOISE_FRAMES);
    for (; source->next_click < NOISE_FRAMES; draw_next_click(source)) {
        const double size = source->click_size *
                            pow(10, gsl_ran_gaussian(&source->click_random, CLICK_SPREAD_DB) / 20);
        for (size_t channel = 0; channel < source->channels; channel++) {
            const size_t frame =
                (size_t)source->next_click + gsl_rng_uniform_int(&source->click_random, most_lag);
            (frame < NOISE_FRAMES
                 ? frames
                 : source->tail)[frame % NOISE_FRAMES * source->channels + channel] += (float)size;
        }
    }
    source->next_click -= NOISE_FRAMES;
}

// Random spectra under sine windows that overlap by half make stationary noise. The real and the
// imaginary part are independent, and serve two channels.
void noise_source_run(struct noise_source *source, float *frames) {
    const size_t channels = source->channels;
    const float *parts = (const float *)source->inverse.out;
    for (size_t channel = 0; channel < channels; channel++) {
        if (channel % 2 == 0) {
            for (size_t i = 0; i < SIZE; i++)
                source->inverse.in[i] = source->shape[i] * random_gaussian(&source->random);
            fft_run(&source->inverse);
        }
        for (size_t i = 0; i < NOISE_FRAMES; i++) {
            float *tail = &source->tail[i * channels + channel];
            frames[i * channels + channel] = *tail + source->window[i] * parts[2 * i + channel % 2];
            *tail = source->window[i + NOISE_FRAMES] * parts[2 * (i + NOISE_FRAMES) + channel % 2];
        }
    }
    add_clicks(source, frames);
}
