// One Monte-Carlo trial: a few blocks of random bits through one draw of the channel, to receivers
// that are given the timing and the mean power delay profile.
#pragma once

#include "sim/tapped_channel.h"

// What all the bursts of one point share.
struct burst_setup {
    struct waveform waveform; // with the burst's blocks, and room before them
    const struct tap_model *model;
    struct conditions conditions;
    size_t hydrophones;
    bool known_channel;
    uint64_t seed;
    size_t samples_per_tap;
    double duration_s;
    struct polyphase filter;
    struct delay_profile profile;
};

struct burst_counts {
    double raw_errors;
    double errors;
    double block_errors;
    double output_snr; // the sum over blocks
};

// Sets the rest from `waveform`, whose blocks it may lower, and the settings before
// `samples_per_tap`. Failure marks the pool.
void burst_setup_complete(struct burst_setup *setup, struct pool *pool);

// Adds to counts[i] for each of `receivers` that is not NULL. False if memory fails.
bool burst_run(const struct burst_setup *setup, size_t number,
               const struct receiver *const *receivers, size_t count, struct burst_counts *counts);
