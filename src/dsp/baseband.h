// A stretch of the recording as complex baseband: passband = Re{z(t) exp(j 2 pi center_hz t)}, with
// t from the recording's first sample. Outside the stretch it is zero.
#pragma once

#include "dsp/interpolator.h"

struct baseband {
    double rate_hz;
    double center_hz;
    double recorded_s; // where the recording ends, or its next gap begins
    size_t channels;
    int64_t first; // the index of the first sample held; sample i is at i / rate_hz
    size_t count;
    size_t capacity;
    // It lies either in one array, or in a list of pages.
    float complex *samples; // [channel][capacity]
    float complex **pages;  // [page][channel][capacity]
    size_t skipped;         // samples of the first page that come before `first`
};

// When a packet's instants arrive: the instant u from its start at origin_s + u / (1 + scale).
struct time_map {
    double origin_s;
    double scale;
};

static inline double time_map_at(struct time_map map, double packet_time_s) {
    return map.origin_s + packet_time_s / (1 + map.scale);
}

static inline struct time_map time_map_through(double packet_time_s, double arrival_s,
                                               double scale) {
    return (struct time_map){arrival_s - packet_time_s / (1 + scale), scale};
}

// How to look at a packet: around which frequency, through which filter, at which rate.
struct sampling {
    double center_hz;
    const struct polyphase *filter;
    double rate_hz;
};

// Of a stretch in one array.
static inline float complex *baseband_channel(const struct baseband *baseband, size_t channel) {
    return baseband->samples + channel * baseband->capacity;
}

// Samples as they are held, from index `first`.
void baseband_copy(const struct baseband *baseband, size_t channel, int64_t first, size_t count,
                   float complex *out);

size_t baseband_page_count(const struct baseband *baseband);

// The most pages that `count` samples can touch.
static inline size_t baseband_pages_for(const struct baseband *baseband, size_t count) {
    return count / baseband->capacity + 2;
}

// Part of a stretch in pages, which it shares. It keeps its own list in `pages`.
struct baseband baseband_view(const struct baseband *baseband, int64_t first, size_t count,
                              float complex **pages);

// The envelope that was sent, from the packet's instant start_s on, with the map's Doppler undone.
void baseband_resample(const struct baseband *baseband, size_t channel, struct time_map map,
                       const struct sampling *sampling, double start_s, size_t count,
                       float complex *out);
