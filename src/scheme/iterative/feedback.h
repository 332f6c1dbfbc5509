// What is known of a block's symbols, and what of that goes back to the channel estimate and the
// equaliser. By expectation propagation, what those two said themselves is left out of it; else
// they would confirm their own errors.
#pragma once

#include "coding/beliefs.h"
#include "scheme/waveform.h"

struct block_state {
    float complex *values; // [symbol]: from the equaliser, unbiased
    float *variances;
    float complex *means;                 // [symbol]: the feedback
    float doubts[MAX_TRANSMITTERS];       // the variance of its error
    float heard_doubts[MAX_TRANSMITTERS]; // the same, weighted by how strongly each symbol arrives
    float misfits[MAX_TRANSMITTERS]; // the equaliser's true variance over the one that it expects
    float expected_errors;           // the sum of the symbols' variances in the light of everything
    uint64_t decisions_hash;
    bool settled; // more rounds would not change it
};

// Failure marks the pool.
struct block_state block_state_create(const struct waveform *waveform, struct pool *pool);

// Takes an equaliser's estimates of the feedback's error, and their biases.
void block_state_correct(struct block_state *block, const struct waveform *waveform,
                         const float complex *corrections, const float *biases);

// Calibrates the variances, and sets all that follows them.
void block_state_feed_back(struct block_state *block, const struct waveform *waveform,
                           const struct beliefs *beliefs, bool use_code);

void block_state_copy(struct block_state *to, const struct block_state *from,
                      const struct waveform *waveform);
