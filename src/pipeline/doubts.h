// Collects the reasons to distrust a run's numbers, and words each as one warning.
#pragma once

#include "pipeline/packet_job.h"

struct sized_incidents {
    struct incidents incidents;
    double first_size;
};

// Starts as {0}.
struct doubts {
    size_t packets;
    size_t unreported_packets;
    struct incidents gps_conflict;
    double first_signal_mps;
    double first_gps_mps;
    struct sized_incidents too_fast; // in m/s
    struct sized_incidents jumps;    // in seconds
    struct sized_incidents postambles;
    struct incidents no_gps;
    struct incidents unconfirmed;
    struct incidents guessed_type;
    struct incidents coin_toss;
    struct incidents no_noise;
    struct incidents left_out[MAX_CHANNELS][FITNESS_COUNT]; // by the baseband's channel
};

void doubts_add(struct doubts *doubts, const struct packet_job *job);

void doubts_warn(const struct doubts *doubts, const struct inputs *inputs,
                 const struct finder *finder, struct warnings *warnings);
