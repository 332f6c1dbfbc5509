// The passband waveform of a packet.
#pragma once

#include "trial/trial.h"

struct passband {
    double rate_hz;
    size_t channels; // one for each transmitter
    size_t frames;
    float *samples; // [frame][channel]
};

// Each element peaks at the same level, a little under 1.
bool transmit_packet(const struct packet_type *type, const struct payload *payload, double rate_hz,
                     struct passband *out, struct pool *pool, struct error *error);
