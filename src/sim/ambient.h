// Ambient noise: turbulence, shipping, wind and thermal noise, and clicks.
#pragma once

#include "dsp/fft.h"
#include "sim/random.h"
#include "sim/scenario.h"

double ambient_power(const struct ambient *ambient, double low_hz, double high_hz);

enum { NOISE_FRAMES = 1 << 13 };

// Independent on each channel, but for the clicks.
struct noise_source {
    const struct ambient *ambient;
    double sample_rate_hz;
    size_t channels;
    gsl_rng random;
    gsl_rng click_random;
    struct fft inverse;
    float *shape;  // [2 NOISE_FRAMES]: the spectrum's amplitude
    float *window; // [2 NOISE_FRAMES]
    float *tail;   // [NOISE_FRAMES][channel]: the part that overlaps the next
    double click_size;
    double next_click; // in frames from the next one made
};

// Failure marks the pool.
struct noise_source noise_source_create(const struct scenario *scenario, size_t channels,
                                        struct pool *pool);

// Writes the next [NOISE_FRAMES][channel], in micropascals.
void noise_source_run(struct noise_source *source, float *frames);
