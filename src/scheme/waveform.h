// How a packet type's blocks are made: all that a receiver may know. The payload is not here.
#pragma once

#include "coding/bit_chain.h"
#include "scheme/envelope.h"

enum { MAX_TRANSMITTERS = 16 };

struct element;

// A known signal that only silence parts from the blocks, and so sounds their channel.
struct preamble {
    const struct element *element; // NULL if there is none
    double start_s;
    double reach_hz; // of its band, from the carrier
    // From its own start to its end. Failure marks the pool.
    struct envelope (*draw)(const struct element *element, double carrier_hz, double center_hz,
                            double rate_hz, struct pool *pool);
};

struct waveform {
    double carrier_hz;
    size_t transmitters;
    size_t blocks;  // 0 for a channel probe, which has nothing below
    double start_s; // of the `blocks` element, from the packet's start
    struct preamble preamble;
    double silence_after_s; // between the blocks and the next element; infinite if there is none
    const struct scheme *scheme;
    struct bit_chain chain;

    // The scheme sets the rest.
    const void *parameters;
    const struct receiver *published;
    size_t symbols_per_transmitter; // data symbols in a block
    size_t pilots_per_block;        // known symbols of transmitter 0 among the data
    size_t null_subcarriers;
    size_t most_known_taps; // the longest true channel that its receivers can be given
    double spacing_hz;      // of the subcarriers, or one over the block
    double bandwidth_hz;
    double symbol_rate_hz; // of the pulse shaping; 0 if there is none
    double rolloff;
    double block_s; // with its guard
    double training_s;
    size_t training_every; // blocks; 0 if there is no training
};

// Blocks from `first` up to, but not including, `end`.
struct block_range {
    size_t first;
    size_t end;
};

// How many trainings have been sent before the block starts.
static inline size_t waveform_trainings_before(const struct waveform *waveform, size_t block) {
    return waveform->training_every ? block / waveform->training_every + 1 : 0;
}

static inline bool waveform_training_precedes(const struct waveform *waveform, size_t block) {
    return waveform->training_every && block % waveform->training_every == 0;
}

// From the packet's start.
static inline double waveform_block_start_s(const struct waveform *waveform, size_t block) {
    return waveform->start_s + (double)block * waveform->block_s +
           (double)waveform_trainings_before(waveform, block) * waveform->training_s;
}

static inline double waveform_duration_s(const struct waveform *waveform) {
    return waveform_block_start_s(waveform, waveform->blocks - 1) + waveform->block_s -
           waveform->start_s;
}

static inline double waveform_bit_rate_bps(const struct waveform *waveform) {
    return (double)(waveform->blocks * waveform->chain.info_bits) / waveform_duration_s(waveform);
}
