// The scheme `single-carrier`: pulse-shaped symbols with periodic training, and no guard.
#pragma once

#include "scheme/scheme.h"

enum { USUAL_GROUP_SYMBOLS = 20 };

// From the packet's `receiver` object. A size of 0 is chosen from the signal.
struct single_carrier_settings {
    size_t channel_taps;
    size_t update_symbols;   // equalised with one channel estimate
    size_t estimate_symbols; // that an estimate is made from
    size_t group_symbols;    // that share a phase
    bool corrects_phase;
    bool layered;
    size_t forward_taps;  // of the DFE, on each hydrophone, two to a symbol
    size_t feedback_taps; // of the DFE, for each transmitter
    double forgetting;
};

struct single_carrier {
    size_t training_symbols;
    const float complex *training; // [transmitter][training_symbols]
    struct single_carrier_settings settings;
};

extern const struct scheme SINGLE_CARRIER_SCHEME;

static inline double hz_per_mps(const struct packet_signal *signal) {
    return signal->carrier_hz / signal->sound_speed_mps;
}

bool layered_receive(const struct reception *reception, const void *method, struct pool *pool);
bool adaptive_receive(const struct reception *reception, const void *method, struct pool *pool);
bool dfe_receive(const struct reception *reception, const void *method, struct pool *pool);
bool single_carrier_receive_best(const struct reception *reception, const void *method,
                                 struct pool *pool);
