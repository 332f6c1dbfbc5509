// Draws OFDM symbols at any rate: an oversampled inverse transform, interpolated.
#include "base/numbers.h"
#include "dsp/fft.h"
#include "scheme/ofdm/ofdm.h"

#include <string.h>

enum { OVERSAMPLING = 4 };

struct modulator {
    const struct waveform *waveform;
    const struct ofdm *ofdm;
    const struct envelope *out;
    struct fft fft;
    struct polyphase filter;
    float complex *values;   // [subcarrier]: what was sent last
    float complex *extended; // the periodic symbol over its prefix and the filter's reach
    size_t lead;             // samples of `extended` before the useful part
    size_t length;
};

static void draw_symbol(const struct modulator *modulator, size_t symbol) {
    const struct ofdm *ofdm = modulator->ofdm;
    const struct fft *fft = &modulator->fft;
    const float complex turn = phasor(ofdm_restart_cycles(modulator->waveform, symbol));
    for (size_t i = 0; i < ofdm->subcarriers; i++)
        fft->in[ofdm_bin(ofdm, i, fft->size)] = modulator->values[i] * turn;
    fft_run(fft);
    for (size_t i = 0, from = wrap_index(-(int64_t)modulator->lead, fft->size);
         i < modulator->length; i++, from = from + 1 < fft->size ? from + 1 : 0)
        modulator->extended[i] = fft->out[from];

    const struct envelope *out = modulator->out;
    const double start_s = ofdm_useful_start_s(modulator->waveform, symbol);
    const size_t first = envelope_index(out, start_s - (ofdm->cyclic ? ofdm->guard_s : 0));
    const size_t end = envelope_index(out, start_s + ofdm->useful_s);
    const double rate_hz = (double)fft->size / ofdm->useful_s;
    const struct interpolator_input input = {.samples = modulator->extended,
                                             .count = modulator->length};
    interpolate(&modulator->filter, &input,
                (double)modulator->lead + ((double)first / out->rate_hz - start_s) * rate_hz,
                rate_hz / out->rate_hz, end - first, out->samples + first);
}

static void place_known(const struct modulator *modulator, struct index_set set) {
    for (size_t i = 0; i < set.count; i++)
        modulator->values[set.indices[i]] = modulator->ofdm->known_symbols[i];
}

// Clears all but the data subcarriers, on which a differential symbol builds.
static void clear_training(const struct modulator *modulator) {
    const struct ofdm *ofdm = modulator->ofdm;
    float complex *kept = modulator->extended;
    for (size_t i = 0; i < ofdm->data.count; i++)
        kept[i] = modulator->values[ofdm->data.indices[i]];
    memset(modulator->values, 0, ofdm->subcarriers * sizeof *modulator->values);
    for (size_t i = 0; i < ofdm->data.count; i++)
        modulator->values[ofdm->data.indices[i]] = kept[i];
}

static void draw_block(const struct modulator *modulator, size_t block, size_t transmitter,
                       const float complex *symbols) {
    const struct waveform *waveform = modulator->waveform;
    const struct ofdm *ofdm = modulator->ofdm;
    const size_t first_symbol = ofdm_first_symbol(waveform, block);
    if (waveform_training_precedes(waveform, block)) {
        place_known(modulator, ofdm->training);
        draw_symbol(modulator, first_symbol - waveform->transmitters + transmitter);
        clear_training(modulator);
    }
    place_known(modulator, ofdm->pilots[transmitter]);
    const float *chips = ofdm->chips + transmitter * ofdm->spreading_length;
    for (size_t symbol = 0, place = 0; symbol < ofdm->symbols_per_block; symbol++) {
        for (size_t i = 0; i < ofdm->data.count; i++, place++) {
            float complex *value = &modulator->values[ofdm->data.indices[i]];
            const float complex data = symbols ? symbols[place / ofdm->spreading_length] : 0;
            *value =
                data * chips[place % ofdm->spreading_length] * (ofdm->differential ? *value : 1);
        }
        draw_symbol(modulator, first_symbol + symbol);
    }
}

void ofdm_modulate(const struct waveform *waveform, size_t transmitter,
                   const float complex *symbols, const struct envelope *out, struct pool *pool) {
    const struct ofdm *ofdm = waveform->parameters;
    const double edge = 0.5 / OVERSAMPLING;
    struct modulator modulator = {
        .waveform = waveform,
        .ofdm = ofdm,
        .out = out,
        .fft = fft_create(fft_quick_size(OVERSAMPLING * ofdm->subcarriers), FFT_INVERSE, pool),
        .filter = interpolator_lowpass(edge, 0.75 - edge, out->grade, pool),
        .values = POOL_ARRAY(pool, float complex, ofdm->subcarriers),
    };
    const double prefix = ofdm->cyclic ? ofdm->guard_s / ofdm->useful_s : 0;
    modulator.lead = (size_t)(prefix * (double)modulator.fft.size) + modulator.filter.taps;
    modulator.length = modulator.lead + modulator.fft.size + modulator.filter.taps;
    modulator.extended = POOL_ARRAY(pool, float complex, modulator.length);
    for (size_t block = 0; !pool->failed && block < waveform->blocks; block++) {
        const size_t offset =
            block * waveform->chain.symbols + transmitter * waveform->symbols_per_transmitter;
        draw_block(&modulator, block, transmitter, symbols ? symbols + offset : NULL);
    }
}
