// After a slip, a stream is turned by a multiple of the angle that leaves its constellation the
// same. Of those turns, only the right one leaves a block near a codeword.
#pragma once

#include "scheme/waveform.h"

struct rotation_finder {
    const struct waveform *waveform;
    size_t symmetry;
    size_t turns[MAX_TRANSMITTERS]; // that the last block needed
    struct block_decoder decoder;
    uint8_t *filled;
    float complex *codeword;
    float complex *turned;
};

// Failure marks the pool.
struct rotation_finder rotation_finder_create(const struct waveform *waveform, struct pool *pool);

// Gives a block's symbols turned back, valid until the next call. It starts from the last block's
// turns, and without a code there are none.
const float complex *rotation_undo(struct rotation_finder *finder, const float complex *values,
                                   const float *variances);
