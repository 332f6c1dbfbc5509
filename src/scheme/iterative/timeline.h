// The samples and knots on which the receiver `best` models a packet.
//
// The channel has its own taps at each knot, and changes evenly between them. So what is heard is
// a sum over the knots, of those taps convolved with what was sent under a triangular window.
#pragma once

#include "scheme/scheme.h"

#include <math.h>

struct timeline {
    double rate_hz;
    double band_share; // of the rate, that the signal fills
    double origin_s;   // of the sent sample 0, in the packet
    size_t hop;        // knot k's window starts at sample k hop, and peaks one hop later
    size_t knots;      // the first and last lie outside the packet, and repeat their neighbours
    struct tap_window window; // heard sample i + tap holds sent sample i
    size_t size;              // of a knot's transform: at least two hops and the taps
    size_t transmitters;
};

static inline size_t timeline_sent_count(const struct timeline *timeline) {
    return (timeline->knots + 1) * timeline->hop;
}

static inline size_t timeline_heard_count(const struct timeline *timeline) {
    return (timeline->knots - 1) * timeline->hop + timeline->size;
}

// In sent samples, which need not be whole.
static inline double timeline_position(const struct timeline *timeline, double time_s) {
    return (time_s - timeline->origin_s) * timeline->rate_hz;
}

// To the nearest sent sample.
static inline size_t timeline_block_start(const struct timeline *timeline,
                                          const struct waveform *waveform, size_t block) {
    return (size_t)llround(timeline_position(timeline, waveform_block_start_s(waveform, block)));
}

static inline double timeline_knot_s(const struct timeline *timeline, size_t knot) {
    return timeline->origin_s + (double)((knot + 1) * timeline->hop) / timeline->rate_hz;
}

// The hop is near wanted_hop_s. The taps take in the marker's arrivals, and least_span_s in any
// case.
struct timeline timeline_create(const struct reception *reception, double rate_hz,
                                double wanted_hop_s, double least_span_s);

// out[i] += the knot's window times values[i], for its two hops.
void timeline_add_windowed(const struct timeline *timeline, const float complex *values,
                           float complex *out);
