// One kind of packet, as a receiver may know it. Its payload is kept apart, in the trial.
#pragma once

#include "scheme/waveform.h"

enum element_kind {
    ELEMENT_LFM,
    ELEMENT_HFM,
    ELEMENT_TONE,
    ELEMENT_M_SEQUENCE,
    ELEMENT_FILE,
    ELEMENT_SILENCE,
    ELEMENT_OTHER,
    ELEMENT_BLOCKS,
};

struct element {
    enum element_kind kind;
    double start_s; // from the packet's start
    double duration_s;
    size_t transmitter;
    // The ends of a sweep; for the other signals, the edges of their band.
    double start_hz;
    double stop_hz;
    // The chips of an m-sequence, or the samples of a file:
    const float complex *samples;
    size_t sample_count;
    double rate_hz;
    double rolloff;
};

struct packet_type {
    const char *name;
    double period_s; // NaN if there is none
    double duration_s;
    double low_hz; // the band of all its elements
    double high_hz;
    const struct element *elements;
    size_t element_count;
    struct waveform waveform;
};

// Whether it is one of the signals that a single transmitter sends and the receiver knows whole.
static inline bool element_is_probe(const struct element *element) {
    return element->kind <= ELEMENT_FILE;
}

static inline bool element_is_chirp(const struct element *element) {
    return element->kind == ELEMENT_LFM || element->kind == ELEMENT_HFM;
}

// Whether two probes of one carrier are the same signal.
bool elements_sound_alike(const struct element *a, const struct element *b);

static inline double element_end_s(const struct element *element) {
    return element->start_s + element->duration_s;
}
