// Coherent detection of a differential packet's opening, on a channel that keeps still.
//
// What was sent is the preamble plus g times the symbols, for a gain g that the trial does not
// give. In turn the channel is estimated from all of that, the noise from what is left, and the
// symbols by the matched filter, with their soft interference taken out. A preamble is often far
// longer and louder than the training, and then gives most of the channel.
#pragma once

#include "scheme/ofdm/differential/span.h"

// The data of the span's blocks, as [block][symbol].
struct differential_symbols {
    float complex *values;
    float *variances;
};

// Starts from `first`, and writes `out`. For constant-modulus symbols without spreading. Returns
// false if the channel has plainly not kept still. Failure marks the pool.
bool detect_coherently(const struct span *span, struct differential_symbols first,
                       struct differential_symbols out, struct pool *pool);
