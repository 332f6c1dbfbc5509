// Replicas of a marker at enough Doppler scales that one of them always loses under 3 dB.
#pragma once

#include "dsp/baseband.h"
#include "dsp/correlator.h"
#include "sync/marker.h"

struct bank {
    size_t count;
    double max_scale;
    const float complex **prepared; // [count], for the correlator
};

// The samples that the most stretched replica takes.
size_t bank_length(const struct marker_shape *shape, double max_scale, double rate_hz);

// In the baseband's band and rate. Failure marks the pool.
struct bank bank_create(const struct marker_shape *shape, double max_scale,
                        const struct baseband *baseband, const struct correlator *correlator,
                        struct pool *pool);

static inline double bank_scale(const struct bank *bank, size_t member) {
    return bank->max_scale * ((2 * (double)member + 1) / (double)bank->count - 1);
}
