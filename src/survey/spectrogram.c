#include "survey/spectrogram.h"

#include "dsp/vector.h"

#include <math.h>

struct spectrogram spectrogram_create(size_t bins, struct pool *pool) {
    const struct spectrogram spectrogram = {bins, fft_create(2 * bins, FFT_FORWARD_REAL, pool),
                                            POOL_ARRAY(pool, float, 2 * bins)};
    for (size_t i = 0; spectrogram.window && i < 2 * bins; i++)
        spectrogram.window[i] = (float)(1 - cos(M_PI * (double)i / (double)bins)) / 2;
    return spectrogram;
}

void spectrogram_run(const struct spectrogram *spectrogram, const float *samples, size_t frames,
                     float *power) {
    const size_t bins = spectrogram->bins;
    float *windowed = (float *)spectrogram->fft.in;
    for (size_t frame = 0; frame < frames; frame++) {
        for (size_t i = 0; i < 2 * bins; i++)
            windowed[i] = samples[frame * bins + i] * spectrogram->window[i];
        fft_run(&spectrogram->fft);
        vector_power(spectrogram->fft.out, bins, power + frame * bins);
    }
}
