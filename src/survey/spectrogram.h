// Power spectra of Hann windows that overlap by half.
#pragma once

#include "dsp/fft.h"

struct spectrogram {
    size_t bins; // also the hop, and half the window
    struct fft fft;
    float *window;
};

// Failure marks the pool.
struct spectrogram spectrogram_create(size_t bins, struct pool *pool);

// Gives [frames][bins] from (frames + 1) bins samples.
void spectrogram_run(const struct spectrogram *spectrogram, const float *samples, size_t frames,
                     float *power);
