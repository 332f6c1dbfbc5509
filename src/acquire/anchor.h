// A detection looked at closely, on each hydrophone. A packet is followed from here.
#pragma once

#include "acquire/profile.h"
#include "acquire/scene.h"

struct anchor_channel {
    double delay_s; // of its strongest path, after the detection
    double scale;
    double snr; // summed over its paths
    double surprisal_nats;
    bool is_live;
};

struct anchor {
    struct detection detection;
    double span_s; // to either side, in which paths belong to it
    double surprisal_nats;
    double independent; // how many hydrophones its noise is worth
    struct anchor_channel *channels;
    size_t clearest;          // channel
    struct profiles profiles; // of all channels
};

// How far to either side a replica's paths can be told from itself, and from its repeats in any
// packet type.
double anchor_span_s(const struct signatures *signatures, const struct replica *replica);

// Failure marks the pool.
struct anchor anchor_measure(const struct scene *scene, const struct detection *detection,
                             struct pool *pool);

// The strongest path's power near a detection, in the sound as it was. Failure marks the pool.
double anchor_sound_power(const struct scene *scene, const struct anchor *anchor,
                          const struct detection *detection, struct pool *pool);
