// The matched filter's output as the tones of one multicarrier symbol.
//
// Cutting it off at the symbol's ends would gather the most energy, but leak from the strong tones
// into the faded ones. So it is taken under a window with ramps, which lie outside a zero-padded
// symbol, or add up to 1 across a cyclic prefix.
#pragma once

#include "scheme/iterative/combiner.h"

#include <math.h>

struct tones {
    size_t period; // in samples
    double origin; // the sent sample at which their phase is 0
    size_t prefix;
    size_t ramp; // without a prefix
};

static inline size_t tones_first_sample(const struct tones *tones) {
    return (size_t)ceil(tones->origin - 1e-6) - tones->prefix;
}

// Into fft->out, of `period` points, with phases from the whole sample at or before the origin.
void tones_transform(const struct tones *tones, const struct combiner *combiner, size_t transmitter,
                     const struct fft *fft);

// Two tones, in bins.
struct tone_pair {
    size_t transmitters[2]; // the first no higher than the second
    int64_t apart;          // from the second's tone up to the first's
    double shift;           // from the bins that are asked for to midway between the two
};

// How the two overlap after the channel, at every period / fft->size bins, into fft->out. Returns
// the power that the symbol's ends leak onto one tone, if all others have a power of 1.
double tones_gram(const struct tones *tones, const struct combiner *combiner,
                  const struct tone_pair *pair, const struct fft *fft);
