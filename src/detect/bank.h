// A replica at enough Doppler scales that one of them always loses under 3 dB.
#pragma once

#include "detect/replica.h"
#include "dsp/correlator.h"

struct bank {
    size_t count;
    double max_scale;
    const float complex **prepared; // [count], for the correlator
};

// For the peak alone.
size_t bank_count(const struct replica *replica, double max_scale);

// For the detector's windows. It is odd, so that a still source loses nothing.
size_t bank_detection_count(const struct replica *replica, double max_scale);

// The samples that the most stretched replica takes.
size_t bank_length(const struct replica *replica, double max_scale);

// In the search band, and scaled so that its white noise gives a power of 1. Failure marks the
// pool.
struct bank bank_create(const struct replica *replica, double max_scale,
                        const struct search_band *band, const struct correlator *correlator,
                        struct pool *pool);

static inline double bank_scale(size_t count, double max_scale, size_t member) {
    return max_scale * ((2 * (double)member + 1) / (double)count - 1);
}
