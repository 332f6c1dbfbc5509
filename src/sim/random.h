// Seeded randomness. Every use has a stream of its own, so none depends on the order of the others.
#pragma once

#include "base/pool.h"

#include <complex.h>
#include <gsl/gsl_rng.h>
#include <stdint.h>

enum random_use { FOR_MOTION, FOR_WAVES, FOR_FADING, FOR_NOISE, FOR_CLICKS, FOR_GPS, FOR_SWEEP };

// Failure marks the pool.
gsl_rng random_stream(uint64_t seed, enum random_use use, uint64_t index, struct pool *pool);

// Circular, of power 1.
float complex random_gaussian(const gsl_rng *random);

enum { WOBBLE_TONES = 16 };

// A stationary process of power 1, as a sum of tones.
struct wobble {
    double frequencies_hz[WOBBLE_TONES];
    double phases_cycles[WOBBLE_TONES];
};

// With a Gaussian spectrum of exactly that centre and RMS width.
struct wobble wobble_create(const gsl_rng *random, double center_hz, double width_hz);

float complex wobble_at(const struct wobble *wobble, double time_s);

// Its real part, scaled to power 1.
double wobble_real_at(const struct wobble *wobble, double time_s);
