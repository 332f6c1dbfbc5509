// A packet as it arrived, and what synchronisation learnt of it.
//
// Times are the packet's own, as it was sent. Delay 0 is each hydrophone's strongest path.
#pragma once

#include "dsp/baseband.h"
#include "scheme/waveform.h"

// The power of the preamble's arrivals against delay; zero where it is not clear of the noise.
struct delay_profile {
    float *power;
    size_t count;
    double first_s;
    double spacing_s;
};

struct delay_span {
    double from_s;
    double to_s;
};

struct hydrophone {
    size_t channel;      // of the baseband
    struct time_map map; // with the packet's mean Doppler scale
    struct delay_profile profile;
};

// How the packet strays from the maps when the speed changes during it.
struct wander {
    double time_s;
    double delay_s;
    double cfo_hz;
};

struct packet_signal {
    const struct baseband *baseband;
    double carrier_hz;
    const struct polyphase *filter; // matched to the pulse; without one, flat over the band
    size_t hydrophone_count;
    struct hydrophone *hydrophones;
    size_t wander_count;
    struct wander *wanders; // in time order
};

// Passes a band, and stops what would fold into it at 1.5 times its width. Failure marks the pool.
struct polyphase band_filter(double bandwidth_hz, double baseband_rate_hz, struct pool *pool);

// The filter of a packet_signal. Failure marks the pool.
struct polyphase waveform_receive_filter(const struct waveform *waveform, double baseband_rate_hz,
                                         struct pool *pool);

struct wander packet_signal_wander(const struct packet_signal *signal, double time_s);

// The envelope from start_s on, as it comes over a path that is `delay_s` late. Without a pulse,
// the rate must be at least 1.5 times the bandwidth.
void packet_signal_read(const struct packet_signal *signal, size_t hydrophone, double delay_s,
                        double start_s, double rate_hz, size_t count, float complex *out);

// The span of the arrivals in the stretch of at most `longest_s` that holds the most energy.
struct delay_span delay_profile_span(const struct delay_profile *profile, double longest_s);
