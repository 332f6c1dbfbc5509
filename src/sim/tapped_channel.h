// One random draw of a tap model for every link.
#pragma once

#include "scheme/scheme.h"
#include "sim/random.h"
#include "sim/tap_model.h"

// The settings of one point of a sweep.
struct conditions {
    double ebn0_db;
    double max_doppler_hz;
    double cfo_hz;
    double time_lag_s;       // of each transmitter behind the one before; rounded to whole taps
    double frequency_lag_hz; // of each transmitter above the one before
};

struct tapped_channel {
    const struct tap_model *model;
    size_t transmitters;
    size_t lag_taps;
    size_t tones;         // of each tap; the first is its steady part
    double highest_hz;    // among them all
    float complex *gains; // [link][tap][tone]
    double *frequencies_hz;
};

static inline double tap_rate_hz(const struct waveform *waveform) {
    return waveform->symbol_rate_hz > 0 ? waveform->symbol_rate_hz : waveform->bandwidth_hz;
}

// The delays that all transmitters' taps cover.
struct tap_window tapped_channel_window(const struct tap_model *model,
                                        const struct conditions *conditions,
                                        const struct waveform *waveform);

// Failure marks the pool.
struct tapped_channel tapped_channel_draw(const struct tap_model *model,
                                          const struct conditions *conditions,
                                          const struct waveform *waveform, size_t hydrophones,
                                          const gsl_rng *random, struct pool *pool);

// Adds what the link makes of `sent`, which has `samples_per_tap`, to `out` [sent->count].
void tapped_channel_apply(const struct tapped_channel *channel, size_t link,
                          const struct envelope *sent, size_t samples_per_tap, float complex *out);

// For a `struct known_channel` whose context is the channel.
void tapped_channel_taps_at(const void *context, size_t link, double time_s, float complex *taps);
