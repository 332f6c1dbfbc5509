#include "detect/occupancy.h"

#include "base/numbers.h"
#include "coding/sequence.h"
#include "dsp/fft.h"
#include "scheme/scheme.h"

#include <string.h>

// Enough blocks are drawn to fill this many frames, if the packet has them.
enum { DRAWN_FRAMES = 64 };

float *occupancy_frames(const float complex *samples, size_t frames, struct pool *pool) {
    const struct fft fft = fft_create(OCCUPANCY_BINS, FFT_FORWARD, pool);
    float *powers = POOL_ARRAY(pool, float, frames *OCCUPANCY_BINS);
    float window[OCCUPANCY_BINS];
    for (size_t i = 0; i < OCCUPANCY_BINS; i++)
        window[i] = (1 - crealf(phasor(((double)i + 0.5) / OCCUPANCY_BINS))) / 2;
    for (size_t frame = 0; !pool->failed && frame < frames; frame++, samples += OCCUPANCY_HOP) {
        vector_weigh(samples, window, 0, samples, OCCUPANCY_BINS, fft.in);
        fft_run(&fft);
        vector_power(fft.out, OCCUPANCY_BINS, powers + frame * OCCUPANCY_BINS);
    }
    return powers;
}

void occupancy_of_signal(const float complex *samples, size_t count, float *spectrum,
                         struct pool *pool) {
    struct pool scratch = {0};
    const size_t frames = occupancy_frame_count(count);
    const float *powers = occupancy_frames(samples, frames, &scratch);
    memset(spectrum, 0, OCCUPANCY_BINS * sizeof *spectrum);
    const float total = scratch.failed ? 0 : vector_sum(powers, frames * OCCUPANCY_BINS);
    for (size_t frame = 0; total > 0 && frame < frames; frame++)
        vector_add_scaled_real(powers + frame * OCCUPANCY_BINS, 1 / total, OCCUPANCY_BINS,
                               spectrum);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}

void occupancy_of_blocks(const struct waveform *waveform, const struct search_band *band,
                         float *spectrum, struct pool *pool) {
    struct pool scratch = {0};
    struct waveform drawn = *waveform;
    drawn.start_s = 0;
    drawn.blocks = min_size(
        drawn.blocks, (size_t)ceil(DRAWN_FRAMES * OCCUPANCY_HOP / band->rate_hz / drawn.block_s));
    const struct constellation *constellation = &drawn.chain.constellation;
    const size_t count = drawn.blocks * drawn.chain.symbols;
    const uint8_t *bits = sequence_bits(0, count * constellation->bits, &scratch);
    float complex *symbols = POOL_ARRAY(&scratch, float complex, count);
    const struct envelope envelope =
        envelope_create(waveform_duration_s(&drawn), band->rate_hz, GRADE_RECEIVE, &scratch);
    for (size_t i = 0; !scratch.failed && i < count; i++) {
        size_t label = 0;
        for (size_t bit = 0; bit < constellation->bits; bit++)
            label = 2 * label + *bits++;
        symbols[i] = constellation->points[label];
    }
    if (!scratch.failed)
        drawn.scheme->modulate(&drawn, 0, symbols, &envelope, &scratch);
    if (!scratch.failed) {
        envelope_shift(&envelope, drawn.carrier_hz - band->center_hz);
        occupancy_of_signal(envelope.samples, envelope.count, spectrum, &scratch);
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}
