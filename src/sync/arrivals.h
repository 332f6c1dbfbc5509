// The paths over which one marker reached one hydrophone.
#pragma once

#include "dsp/correlator.h"
#include "scheme/packet_signal.h"
#include "sync/signature.h"

// Measures arrivals over a fixed span of delays.
struct sounder {
    const struct baseband *baseband;
    const struct signature *signature;
    const struct marker *marker;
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
    // How far the marker's parts, all but the three best, match the signal at the peak. Noise gives
    // about 0.7, and so does a ping or whistle that crosses a chirp's track.
    double likeness;
};

// The delays that the layout leaves free of other sound. The previous packet ended quiet_before_s
// before this one's start.
struct delay_span marker_clear_span(const struct signature *signature, const struct marker *marker,
                                    double quiet_before_s);

// Failure marks the pool.
struct sounder sounder_create(const struct baseband *baseband, const struct signature *signature,
                              const struct marker *marker, struct delay_span span,
                              struct pool *pool);

// Delays count from where the map puts the marker. Failure marks the pool.
struct arrivals sounder_measure(const struct sounder *sounder, size_t channel, struct time_map map,
                                struct pool *pool);

// Whether the strongest path stands clear of the noise.
bool arrivals_are_heard(const struct arrivals *arrivals);

// Zeroes the noise and sidelobes in the profile, and returns the first arrival's delay: that of the
// earliest path within 20 dB of the strongest.
double arrivals_clean(const struct sounder *sounder, const struct arrivals *arrivals);
