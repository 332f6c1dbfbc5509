// Receivers time each hydrophone by its strongest path, which need not be the same path on all.
// Links can be compared only once their delays count from the first arrival.
#pragma once

#include "acquire/packet.h"
#include "scheme/scheme.h"

// Starts as {0}.
struct aligner {
    float complex *responses;
    size_t size;
};

// To the nearest tap, for the first `hydrophones` of the packet. The result holds until the next
// call. Failure marks the pool.
struct channel_estimate align_first_arrivals(struct aligner *aligner,
                                             const struct channel_estimate *channel,
                                             const struct packet *packet, size_t hydrophones,
                                             struct pool *pool);
