// The coarse spectra by which a type's blocks are known without their symbols.
#pragma once

#include "detect/replica.h"
#include "scheme/waveform.h"

enum { OCCUPANCY_BINS = 64, OCCUPANCY_HOP = OCCUPANCY_BINS / 2 };

// The Hann periodograms [frame][OCCUPANCY_BINS] of so many frames, a hop apart. Failure marks the
// pool.
float *occupancy_frames(const float complex *samples, size_t frames, struct pool *pool);

static inline size_t occupancy_frame_count(size_t samples) {
    return samples < OCCUPANCY_BINS ? 0 : (samples - OCCUPANCY_BINS) / OCCUPANCY_HOP + 1;
}

// Sets `spectrum` [OCCUPANCY_BINS] to their mean over a signal, with a sum of 1. It is all zero if
// the signal is too short. Failure marks the pool.
void occupancy_of_signal(const float complex *samples, size_t count, float *spectrum,
                         struct pool *pool);

// The same for blocks, filled with symbols that have nothing to do with the payload.
void occupancy_of_blocks(const struct waveform *waveform, const struct search_band *band,
                         float *spectrum, struct pool *pool);
