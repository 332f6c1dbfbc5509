// The passband waveform of a packet.
#pragma once

#include "scheme/envelope.h"
#include "trial/trial.h"

struct passband {
    double rate_hz;
    size_t channels; // one for each transmitter
    size_t frames;
    float *samples; // [frame][channel]
};

// The symbols [block][chain.symbols] of these bits; NULL on failure.
float complex *transmit_symbols(const struct waveform *waveform, const struct payload *payload,
                                struct pool *pool);

// An envelope around center_hz for each transmitter, in which every element peaks at 1. Failure
// marks the pool.
void transmit_envelopes(const struct packet_type *type, const struct payload *payload,
                        double center_hz, double rate_hz, struct envelope *envelopes,
                        struct pool *pool);

// Each element peaks at the same level, a little under 1.
bool transmit_packet(const struct packet_type *type, const struct payload *payload, double rate_hz,
                     struct passband *out, struct pool *pool, struct error *error);
