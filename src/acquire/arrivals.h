// The paths over which one segment reached one hydrophone, in the sound as it was.
#pragma once

#include "detect/signature.h"
#include "dsp/correlator.h"
#include "scheme/packet_signal.h"

// Measures arrivals over a fixed span of delays.
struct sounder {
    const struct baseband *baseband;
    const struct segment *segment;
    const struct sampling *sampling;
    size_t length; // of the replica
    size_t lobe_lags;
    double sidelobe_share; // of a path's power, at most; but for the lags where the replica repeats
    double first_s;
    size_t lags;
    struct correlator correlator;
    const float complex *prepared;
    float complex *samples;
    float complex *blanked;
    float *scratch;
};

struct arrivals {
    struct delay_profile profile; // noise included, until arrivals_clean
    double noise;                 // the mean power where there is no path
    double peak_power;
    double peak_s; // the strongest path's delay
};

// The delays that the layout leaves free of other sound. The previous packet ended quiet_before_s
// before this one's start.
struct delay_span segment_clear_span(const struct signature *signature,
                                     const struct segment *segment, double quiet_before_s);

// Failure marks the pool.
struct sounder sounder_create(const struct baseband *baseband, const struct signature *signature,
                              const struct segment *segment, struct delay_span span,
                              struct pool *pool);

// Delays count from where the map puts the segment, and the strongest path is the one
// within `reach_s` of that. Failure marks the pool.
struct arrivals sounder_measure(const struct sounder *sounder, size_t channel, struct time_map map,
                                double reach_s, struct pool *pool);

// Whether the strongest path stands clear of what noise would give on any of so many channels.
bool arrivals_are_heard_among(const struct arrivals *arrivals, size_t channels);

static inline bool arrivals_are_heard(const struct arrivals *arrivals) {
    return arrivals_are_heard_among(arrivals, 1);
}

// Zeroes the noise and sidelobes in the profile, and returns the first arrival's delay: that of the
// earliest path within 20 dB of the strongest.
double arrivals_clean(const struct sounder *sounder, const struct arrivals *arrivals);
