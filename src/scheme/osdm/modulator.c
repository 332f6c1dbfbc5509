// Ebihara et al., equations 1 to 8.
#include "scheme/osdm/modulator.h"

#include "base/numbers.h"

float complex osdm_pilot(const struct osdm *osdm, size_t transmitter, size_t m) {
    const size_t length = osdm->vector_length;
    const size_t at = wrap_index((int64_t)m - (int64_t)(transmitter * osdm->pilot_shift), length);
    return phasor((double)(at * (at + length % 2)) / (double)(2 * length));
}

static void fill_data(const struct osdm *osdm, const float complex *symbols,
                      float complex *matrix) {
    for (size_t group = 0; group < osdm->groups; group++)
        for (size_t vector = 0; vector < osdm->vectors_per_group; vector++)
            for (size_t m = 0; m < osdm->vector_length; m++)
                matrix[m * osdm->rows + osdm_first_data_row(osdm, group) + vector] =
                    symbols ? *symbols++ : 0;
}

// One transform of the whole matrix for OFDM; one of each column for OSDM.
static void transform(const struct osdm *osdm, const struct fft *fft, const float complex *matrix,
                      float complex *block) {
    const size_t transforms = osdm->length / fft->size;
    const float gain = 1 / sqrtf((float)fft->size);
    for (size_t m = 0; m < transforms; m++) {
        fft_load(fft, matrix + m * fft->size, fft->size);
        fft_run(fft);
        for (size_t n = 0; n < fft->size; n++)
            block[n * transforms + m] = gain * fft->out[n];
    }
}

struct osdm_modulator osdm_modulator_create(const struct osdm *osdm, struct pool *pool) {
    return (struct osdm_modulator){
        osdm, fft_create(osdm->ofdm_order ? osdm->length : osdm->rows, FFT_INVERSE, pool),
        POOL_ARRAY(pool, float complex, osdm->length)};
}

void osdm_draw_block(const struct osdm_modulator *modulator, size_t transmitter,
                     const float complex *symbols, float complex *samples) {
    const struct osdm *osdm = modulator->osdm;
    const size_t prefix = osdm->cyclic ? osdm->guard_symbols : 0;
    for (size_t m = 0; m < osdm->vector_length; m++)
        modulator->matrix[m * osdm->rows] = osdm_pilot(osdm, transmitter, m);
    fill_data(osdm, symbols, modulator->matrix);
    transform(osdm, &modulator->fft, modulator->matrix, samples + prefix);
    for (size_t i = prefix; i-- > 0;)
        samples[i] = samples[i + osdm->length];
}

void osdm_despread(const struct osdm *osdm, const struct fft *inverse, size_t row,
                   float complex *symbols, float *qualities) {
    fft_load(inverse, symbols, inverse->size);
    fft_run(inverse);
    vector_rotate(inverse->out, inverse->size, 1 / sqrtf((float)inverse->size), 0,
                  (double)row / (double)osdm->length, symbols);
    const float mean = vector_sum(qualities, inverse->size) / (float)inverse->size;
    for (size_t m = 0; m < inverse->size; m++)
        qualities[m] = mean;
}

void osdm_modulate(const struct waveform *waveform, size_t transmitter,
                   const float complex *symbols, const struct envelope *out, struct pool *pool) {
    const struct osdm *osdm = waveform->parameters;
    const size_t period = osdm->length + osdm->guard_symbols;
    const struct osdm_modulator modulator = osdm_modulator_create(osdm, pool);
    float complex *stream = POOL_ARRAY(pool, float complex, waveform->blocks *period);
    if (pool->failed)
        return;
    for (size_t block = 0; block < waveform->blocks; block++) {
        const size_t offset =
            block * waveform->chain.symbols + transmitter * waveform->symbols_per_transmitter;
        osdm_draw_block(&modulator, transmitter, symbols ? symbols + offset : NULL,
                        stream + block * period);
    }
    envelope_shape_pulses(out, stream, waveform->blocks * period, waveform->start_s,
                          waveform->symbol_rate_hz, waveform->rolloff, pool);
}
