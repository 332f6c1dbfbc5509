#include "scheme/ofdm/differential/span.h"

#include <string.h>

// The outer subcarriers spill over the band's edge.
static const double BAND_FACTOR = 1.1;

// Echoes are followed for this many symbols past the marker's, within what a dense solve affords.
static const double ECHO_SYMBOLS = 2;
enum { LEAD_TAPS = 10, MOST_TAPS = 384 };

// The ends are faded over this many samples, or loud bands would leak into quiet ones.
enum { FADE_SAMPLES = 32 };

// Where a symbol's samples lie.
struct extent {
    size_t first;
    size_t count;
    double origin; // the start of the useful part
};

static struct delay_span echo_span(const struct reception *reception) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const double tap_s = 1 / (BAND_FACTOR * reception->waveform->bandwidth_hz);
    struct delay_span span = {0, 0};
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
        const struct delay_span own = delay_profile_span(&reception->signal->hydrophones[h].profile,
                                                         (MOST_TAPS - 2 * LEAD_TAPS) * tap_s);
        span = (struct delay_span){fmin(span.from_s, own.from_s), fmax(span.to_s, own.to_s)};
    }
    span.from_s -= LEAD_TAPS * tap_s;
    span.to_s = fmin(fmax(span.to_s, ECHO_SYMBOLS * (ofdm->useful_s + ofdm->guard_s)),
                     span.from_s + MOST_TAPS * tap_s);
    return span;
}

struct span span_create(const struct reception *reception, size_t blocks, bool with_preamble,
                        struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const struct block_range range = {reception->blocks.first, reception->blocks.first + blocks};
    const size_t period = fft_quick_size(ofdm->subcarriers * 3 / 2);
    const struct delay_span echoes = echo_span(reception);
    struct span span = {
        .reception = reception,
        .ofdm = ofdm,
        .first_symbol = ofdm_opening_symbol(waveform, range.first),
        .has_preamble = with_preamble,
        .rate_hz = (double)period / ofdm->useful_s,
        .symbol_forward = fft_create(period, FFT_FORWARD, pool),
        .symbol_inverse = fft_create(period, FFT_INVERSE, pool),
    };
    span.symbols = ofdm_opening_symbol(waveform, range.end) - span.first_symbol;
    span.start_s =
        (with_preamble ? waveform->preamble.start_s
                       : waveform_block_start_s(waveform, range.first) - waveform->training_s) +
        echoes.from_s - FADE_SAMPLES / span.rate_hz;
    const double sent_s =
        waveform_block_start_s(waveform, range.end - 1) + waveform->block_s - span.start_s;
    const double silence_s = range.end < waveform->blocks ? 0 : waveform->silence_after_s;
    span.samples =
        (size_t)((sent_s + fmin(fmax(echoes.to_s, 0), silence_s)) * span.rate_hz) + FADE_SAMPLES;
    const size_t size =
        fft_smooth_size((size_t)((sent_s + fmax(echoes.to_s, 0)) * span.rate_hz) + FADE_SAMPLES);
    const double duration_s = (double)size / span.rate_hz;
    span.bins = min_size(
        fft_smooth_size((size_t)(BAND_FACTOR * waveform->bandwidth_hz * duration_s)), size);
    const double taps_per_s = (double)span.bins / duration_s;
    span.taps = (struct tap_window){
        llround(echoes.from_s * taps_per_s),
        min_size((size_t)((echoes.to_s - echoes.from_s) * taps_per_s), span.bins)};
    span.forward = fft_create(size, FFT_FORWARD, pool);
    span.inverse = fft_create(size, FFT_INVERSE, pool);
    return span;
}

static void take_middle(const struct fft *fft, size_t count, float complex *out) {
    memcpy(out, fft->out + fft->size - count / 2, count / 2 * sizeof *out);
    memcpy(out + count / 2, fft->out, (count - count / 2) * sizeof *out);
}

void span_read(const struct span *span, size_t hydrophone, float complex *spectrum) {
    float complex *samples = span->forward.in;
    fft_clear(&span->forward);
    packet_signal_read(span->reception->signal, hydrophone, span->start_s, span->rate_hz,
                       span->samples, samples);
    for (size_t i = 0; i < FADE_SAMPLES; i++) {
        const float gain = (1 - crealf(phasor(((double)i + 0.5) / FADE_SAMPLES / 2))) / 2;
        samples[i] *= gain;
        samples[span->samples - 1 - i] *= gain;
    }
    fft_run(&span->forward);
    take_middle(&span->forward, span->bins, spectrum);
    const double power = vector_energy(spectrum, span->bins) / (double)span->bins;
    vector_scale(spectrum, power > 1e-60 ? (float)(1 / sqrt(power)) : 0, span->bins, spectrum);
}

// It is drawn fast enough that none of a wider band folds into this one.
void span_draw_preamble(const struct span *span, float complex *spectrum, struct pool *pool) {
    const struct waveform *waveform = span->reception->waveform;
    const struct preamble *preamble = &waveform->preamble;
    const size_t factor = (size_t)(2 * preamble->reach_hz / span->rate_hz + 0.5) + 1;
    struct pool scratch = {0};
    const struct fft fft = fft_create(factor * span->forward.size, FFT_FORWARD, &scratch);
    const struct envelope replica =
        preamble->draw(preamble->element, waveform->carrier_hz, waveform->carrier_hz,
                       (double)factor * span->rate_hz, &scratch);
    pool->failed |= scratch.failed;
    if (!scratch.failed) {
        fft_load(&fft, replica.samples, min_size(replica.count, fft.size));
        fft_run(&fft);
        take_middle(&fft, span->bins, spectrum);
        const double step_cycles =
            (span->start_s - preamble->start_s) * span->rate_hz / (double)span->forward.size;
        const size_t middle = span->bins / 2;
        vector_rotate(spectrum, span->bins, 1, -step_cycles * (double)middle, step_cycles,
                      spectrum);
    }
    pool_release(&scratch);
}

static struct extent extent_of(const struct span *span, size_t symbol) {
    const double origin =
        (ofdm_useful_start_s(span->reception->waveform, span->first_symbol + symbol) -
         span->start_s) *
        span->rate_hz;
    const double prefix = span->ofdm->cyclic ? span->ofdm->guard_s * span->rate_hz : 0;
    const size_t first = (size_t)ceil(origin - prefix);
    return (struct extent){first, (size_t)ceil(origin) + span->symbol_forward.size - first, origin};
}

// Refers a symbol's values to the span's first sample, or with a sign of -1 back.
static void turn(const struct span *span, size_t symbol, int sign, const float complex *in,
                 float complex *out) {
    const size_t count = span->ofdm->subcarriers;
    const double step_cycles =
        -sign * extent_of(span, symbol).origin / (double)span->symbol_forward.size;
    vector_rotate(
        in, count, 1,
        sign * ofdm_restart_cycles(span->reception->waveform, span->first_symbol + symbol) -
            step_cycles * (double)count / 2,
        step_cycles, out);
}

void span_draw(const struct span *span, const float complex *values, float complex *spectrum) {
    const struct fft *fft = &span->symbol_inverse;
    const size_t count = span->ofdm->subcarriers;
    fft_clear(&span->forward);
    for (size_t symbol = 0; symbol < span->symbols; symbol++) {
        const struct extent extent = extent_of(span, symbol);
        turn(span, symbol, 1, values + symbol * count, span->symbol_forward.in);
        fft_load_folded(fft, span->symbol_forward.in, count, -(int64_t)count / 2);
        fft_run(fft);
        for (size_t i = extent.first; i < extent.first + extent.count; i++)
            span->forward.in[i] += fft->out[i % fft->size];
    }
    fft_run(&span->forward);
    take_middle(&span->forward, span->bins, spectrum);
}

void span_match(const struct span *span, const float complex *spectrum, float complex *values) {
    const struct fft *fft = &span->symbol_forward;
    fft_load_folded(&span->inverse, spectrum, span->bins, -(int64_t)(span->bins / 2));
    fft_run(&span->inverse);
    for (size_t symbol = 0; symbol < span->symbols; symbol++, values += span->ofdm->subcarriers) {
        const struct extent extent = extent_of(span, symbol);
        fft_load_folded(fft, span->inverse.out + extent.first, extent.count, (int64_t)extent.first);
        fft_run(fft);
        take_middle(fft, span->ofdm->subcarriers, values);
        turn(span, symbol, -1, values, values);
    }
}

// The weights' transform over the lags, times the number of the symbol's samples at each lag.
void span_tone_energies(const struct span *span, const float *weights, float *energies) {
    const struct fft *inverse = &span->inverse;
    const struct fft *fft = &span->symbol_forward;
    const int64_t count = (int64_t)extent_of(span, 0).count;
    fft_clear(inverse);
    for (size_t i = 0; i < span->bins; i++)
        inverse->in[wrap_index((int64_t)i - (int64_t)(span->bins / 2), inverse->size)] = weights[i];
    fft_run(inverse);
    fft_clear(fft);
    for (int64_t lag = 1 - count; lag < count; lag++)
        fft->in[wrap_index(lag, fft->size)] +=
            inverse->out[wrap_index(lag, inverse->size)] * (float)(count - (lag < 0 ? -lag : lag));
    fft_run(fft);
    for (size_t k = 0; k < span->ofdm->subcarriers; k++)
        energies[k] = crealf(fft->out[ofdm_bin(span->ofdm, k, fft->size)]);
}
