// Makes a packet of the first hypothesis of the best set: settles its type among those that its
// known signals cannot tell apart, and gathers the hydrophones that heard it at other times.
#pragma once

#include "acquire/packet.h"
#include "acquire/sequence.h"

struct choice {
    struct packet *packet;
    const struct hypothesis *hypothesis;
    double latest_start_s; // of the hypotheses that went into it
};

// Detections before this time may belong to it, on hydrophones that lie further off.
double choice_open_until_s(const struct scene *scene, const struct hypothesis *hypothesis);

bool choose_packet(const struct scene *scene, const struct candidate *candidates,
                   const struct hypothesis *previous, struct sequence sequence,
                   struct choice *choice, struct error *error);
