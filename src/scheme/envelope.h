// A complex envelope being drawn: sample i lies i / rate_hz after the packet's start.
#pragma once

#include "dsp/interpolator.h"

struct envelope {
    double rate_hz;
    enum interpolator_grade grade;
    size_t count;
    float complex *samples;
};

// All zero. Failure marks the pool.
struct envelope envelope_create(double duration_s, double rate_hz, enum interpolator_grade grade,
                                struct pool *pool);

// The largest magnitude, of the real part alone if it is passband.
float envelope_peak(const struct envelope *envelope, bool is_passband);

// Moves it up in frequency.
void envelope_shift(const struct envelope *envelope, double shift_hz);

// The first sample at or after that time, within 0 to count.
size_t envelope_index(const struct envelope *envelope, double time_s);

// Writes root raised cosine pulses, the first peaking at start_s. Failure marks the pool.
void envelope_shape_pulses(const struct envelope *envelope, const float complex *symbols,
                           size_t count, double start_s, double symbol_rate_hz, double rolloff,
                           struct pool *pool);
