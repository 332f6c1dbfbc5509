// Compares a received block with what was sent. Of the receiving side, only this sees the payload.
#pragma once

#include "trial/trial.h"

struct scorer {
    const struct waveform *waveform;
    const struct payload *payload;
    struct block_decoder decoder; // holds the last block's decisions
    uint8_t *filled;
    float complex *sent;
};

struct block_score {
    size_t raw_errors;
    size_t errors;
    double output_snr;
    size_t transmitter_raw_bits[MAX_TRANSMITTERS];
    size_t transmitter_raw_errors[MAX_TRANSMITTERS];
};

// Failure marks the pool.
struct scorer scorer_create(const struct waveform *waveform, const struct payload *payload,
                            struct pool *pool);

// Decodes, and counts.
struct block_score scorer_score(const struct scorer *scorer, size_t block,
                                const struct soft_symbols *symbols);
