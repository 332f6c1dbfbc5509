// A packet as it arrived, and what synchronisation learnt of it.
//
// Times are the packet's own, as it was sent. Delay 0 is each hydrophone's strongest path.
#pragma once

#include "dsp/time_warp.h"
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
    struct time_warp warp;
    struct delay_profile profile;
};

// The map that touches its warp at this time of the packet.
static inline struct time_map hydrophone_map_at(const struct hydrophone *hydrophone,
                                                double time_s) {
    return time_map_tangent(hydrophone->map, time_warp_at(&hydrophone->warp, time_s));
}

struct packet_signal {
    const struct baseband *baseband;
    double carrier_hz;
    const struct polyphase *filter; // matched to the pulse; without one, flat over the band
    size_t hydrophone_count;
    struct hydrophone *hydrophones;
    double max_cfo_hz; // what max_speed_mps allows the warps to leave; infinite if it is unknown
    double sound_speed_mps;
};

// Passes a band, and stops what would fold into it at 1.5 times its width. Failure marks the pool.
struct polyphase band_filter(double bandwidth_hz, double baseband_rate_hz, struct pool *pool);

// The filter of a packet_signal. Failure marks the pool.
struct polyphase waveform_receive_filter(const struct waveform *waveform, double baseband_rate_hz,
                                         struct pool *pool);

// How much higher the warp puts the carrier than the packet's mean scale does, on average over that
// time. A receiver reports only the CFO that it finds beyond this.
double packet_signal_warp_hz(const struct packet_signal *signal, size_t hydrophone, double start_s,
                             double duration_s);

// The envelope from start_s on, resampled along the warp. Without a pulse, the rate must be at
// least 1.5 times the bandwidth.
void packet_signal_read(const struct packet_signal *signal, size_t hydrophone, double start_s,
                        double rate_hz, size_t count, float complex *out);

// The same along the sum of the warp and `extra`.
void packet_signal_read_along(const struct packet_signal *signal, size_t hydrophone,
                              const struct time_warp *extra, double start_s, double rate_hz,
                              size_t count, float complex *out);

// The same at the packet's mean scale, with the warp's timing at `time_s`. That leaves the CFO in,
// for receivers that are to show its harm.
void packet_signal_read_unwarped(const struct packet_signal *signal, size_t hydrophone,
                                 double time_s, double start_s, double rate_hz, size_t count,
                                 float complex *out);

// The span of the arrivals in the stretch of at most `longest_s` that holds the most energy.
struct delay_span delay_profile_span(const struct delay_profile *profile, double longest_s);
