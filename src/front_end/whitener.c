#include "front_end/whitener.h"

#include "base/numbers.h"
#include "dsp/vector.h"

// A notch is as wide as the main lobe of the window on the filter's taps, and 6 dB deeper than the
// tone is high.
enum { NOTCH_BINS = 2 };
static const float NOTCH_DEPTH = 4;

// Of the spectrum's mean: what lies further down is not raised in full.
static const float LEAST_FLOOR_SHARE = 1e-6F;

struct whitener whitener_create(double low_cycles, double high_cycles, struct pool *pool) {
    return (struct whitener){
        .spectrum = spectrum_create(WHITENER_TAPS, pool),
        .low_cycles = low_cycles,
        .high_cycles = high_cycles,
        .design = fft_create(WHITENER_TAPS, FFT_INVERSE, pool),
        .forward = fft_create(WHITENER_TRANSFORM, FFT_FORWARD, pool),
        .inverse = fft_create(WHITENER_TRANSFORM, FFT_INVERSE, pool),
        .response = POOL_ARRAY(pool, float complex, WHITENER_TRANSFORM),
    };
}

static void choose_gains(const struct whitener *whitener, float complex *gains) {
    const struct spectrum *spectrum = &whitener->spectrum;
    const int64_t low = llround(whitener->low_cycles * WHITENER_TAPS);
    const int64_t high = llround(whitener->high_cycles * WHITENER_TAPS);
    const float least = LEAST_FLOOR_SHARE * (float)max_size(spectrum->frames, 1) / WHITENER_TAPS;
    float *levels = spectrum->scratch;
    for (size_t bin = 0; bin < WHITENER_TAPS; bin++) {
        levels[bin] = greater(spectrum->floor[bin], least);
        gains[bin] = 0;
    }
    for (int64_t bin = low - NOTCH_BINS; bin <= high + NOTCH_BINS; bin++) {
        const size_t at = wrap_index(bin, WHITENER_TAPS);
        if (!spectrum_has_tone(spectrum, at, NOTCH_DEPTH))
            continue;
        for (int64_t near = bin - NOTCH_BINS; near <= bin + NOTCH_BINS; near++) {
            float *level = &levels[wrap_index(near, WHITENER_TAPS)];
            *level = greater(NOTCH_DEPTH * spectrum->power[at], *level);
        }
    }
    for (int64_t bin = low; bin <= high; bin++)
        gains[wrap_index(bin, WHITENER_TAPS)] =
            sqrtf(least / levels[wrap_index(bin, WHITENER_TAPS)]);
}

// The taps lie at or before lag 0, so that each transform's first outputs are the valid ones.
static void design_filter(const struct whitener *whitener) {
    const struct fft *design = &whitener->design;
    choose_gains(whitener, design->in);
    fft_run(design);
    fft_clear(&whitener->forward);
    float complex *taps = whitener->forward.in + WHITENER_TRANSFORM - WHITENER_TAPS;
    for (size_t i = 0; i < WHITENER_TAPS; i++)
        taps[i] = design->out[(i + WHITENER_TAPS / 2) % WHITENER_TAPS] *
                  (whitener->spectrum.window[i] / WHITENER_TRANSFORM);
    fft_transform(&whitener->forward, whitener->forward.in, NULL, whitener->response);
}

void whitener_run(struct whitener *whitener, const float complex *in, float complex *out) {
    const size_t hop = WHITENER_TRANSFORM - WHITENER_TAPS;
    spectrum_measure(&whitener->spectrum, in, WHITENER_INPUTS);
    design_filter(whitener);
    for (size_t first = 0; first < WHITENER_OUTPUTS; first += hop) {
        fft_transform(&whitener->forward, in + first, NULL, whitener->forward.out);
        fft_transform(&whitener->inverse, whitener->forward.out, whitener->response, out + first);
    }
}
