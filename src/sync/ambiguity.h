// Where, and at which Doppler scale, a known stretch arrived: the peak of its cross-ambiguity
// function with the recording.
#pragma once

#include "scheme/packet_signal.h"
#include "sync/signature.h"

enum { MOST_LISTENERS = 3 };

// The hydrophones that the search adds up. Arrival times are those at the first.
struct listeners {
    const struct baseband *baseband;
    const struct sampling *sampling;
    size_t count;
    size_t channels[MOST_LISTENERS];
    double offsets_s[MOST_LISTENERS];
};

struct expectation {
    // The last thing known: when an instant of the packet arrived, and at which scale (or NaN).
    double time_s;
    double arrival_s;
    double scale;
    // What to search.
    double low_scale;
    double high_scale;
    double margin_s;
    // Peaks further than `preferred_width` from this scale (NaN for none) must be half as strong
    // again to win.
    double preferred_scale;
    double preferred_width;
};

struct ambiguity_peak {
    double score; // about 1 at a point that holds only noise
    double cells; // independent points searched
    double scale;
    double arrival_s; // of the stretch's middle
};

// When the instant would arrive if it had that scale.
double expectation_arrival_s(const struct expectation *expectation, double time_s, double scale);

static inline double stretch_middle_s(const struct stretch *stretch) {
    return stretch->start_s + stretch->duration_s / 2;
}

// Failure marks the pool.
struct ambiguity_peak ambiguity_search(const struct listeners *listeners,
                                       const struct stretch *stretch,
                                       const struct expectation *expectation, struct pool *pool);
