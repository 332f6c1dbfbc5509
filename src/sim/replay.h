// Sends packets through measured channels.
#pragma once

#include "base/warnings.h"
#include "sim/heard.h"
#include "sim/measured_channel.h"
#include "sim/scenario.h"

struct replay {
    size_t count;
    struct measured_channel *channels;
    float complex **curvatures; // [channel]: the second derivatives of its splines over time
    size_t hydrophones;
    const uint32_t *receivers; // [hydrophone]
    double first_s;
};

// Reads the scenario's files, and checks that its packets fit them.
bool replay_open(struct replay *replay, const struct scenario *scenario, struct warnings *warnings,
                 struct pool *pool, struct error *error);

// Packets take the files in turn. Several transmitters take their file at different times, and so
// through different states of it. Failure marks the pool.
struct heard replay_packet(const struct replay *replay, const struct sending *sending,
                           struct pool *pool);
