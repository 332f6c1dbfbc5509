// The steady part of a sound's spectrum, and the tones that stand out of it. It is Welch's mean of
// Hann periodograms, each scaled to a power of 1 so that no click or loud moment outweighs the
// rest.
#pragma once

#include "dsp/fft.h"

// The floor is a median over this many bins, which a transform's size is a multiple of.
enum { SPECTRUM_FLOOR_BINS = 16 };

struct spectrum {
    struct fft fft;
    float *window;
    float *power; // [size], in the transform's order
    float *floor; // the same without tones
    float *scratch;
    size_t frames; // that held any sound
};

// Failure marks the pool.
struct spectrum spectrum_create(size_t size, struct pool *pool);

void spectrum_measure(struct spectrum *spectrum, const float complex *samples, size_t count);

// Whether the bin has more than `least` times its floor, and more than noise could give it.
bool spectrum_has_tone(const struct spectrum *spectrum, size_t bin, float least);
