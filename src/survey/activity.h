// The band in which sound comes and goes: where transmissions are, with or without chirps.
#pragma once

#include "survey/chirp.h"
#include "survey/source.h"

struct activity;

// NULL on failure.
struct activity *activity_create(struct pool *pool);

// Takes the first `count` frames of `samples`, which is [channels][length].
void activity_add(struct activity *activity, const float *samples, size_t channels, size_t length,
                  size_t count);

// The band around the frequency whose level varies most; NaN if the sound is steady.
struct band activity_band(const struct activity *activity, double rate_hz);
