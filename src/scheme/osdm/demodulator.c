#include "scheme/osdm/demodulator.h"

#include "base/numbers.h"

struct osdm_demodulator osdm_demodulator_create(const struct osdm *osdm, struct pool *pool) {
    const size_t length = osdm->vector_length;
    const struct osdm_demodulator demodulator = {
        .osdm = osdm,
        .block_fft = fft_create(osdm->length, FFT_FORWARD, pool),
        .row_inverse = fft_create(length, FFT_INVERSE, pool),
        .pilot_inverse = POOL_ARRAY(pool, float complex, length),
        .turned = POOL_ARRAY(pool, float complex, osdm->length + osdm->guard_symbols),
    };
    if (pool->failed)
        return demodulator;
    // The pilot and its spectrum both have a size of 1, so conjugating inverts.
    const struct fft *inverse = &demodulator.row_inverse;
    for (size_t m = 0; m < length; m++)
        inverse->in[m] = conjf(osdm_pilot(osdm, 0, m));
    fft_run(inverse);
    for (size_t m = 0; m < length; m++)
        demodulator.pilot_inverse[m] =
            (osdm->ofdm_order ? inverse->in[m] : inverse->out[m] / sqrtf((float)length)) /
            (float)length;
    return demodulator;
}

void osdm_demodulate(const struct osdm_demodulator *demodulator, const struct osdm_samples *samples,
                     double cfo_bins, float complex *spectrum) {
    const struct osdm *osdm = demodulator->osdm;
    const struct fft *fft = &demodulator->block_fft;
    const double step_cycles = -cfo_bins / (double)osdm->length;
    vector_rotate(samples->values, samples->count, 1 / sqrtf((float)osdm->length),
                  step_cycles * (double)samples->first, step_cycles, demodulator->turned);
    fft_load_folded(fft, demodulator->turned, samples->count, samples->first);
    fft_run(fft);
    for (size_t row = 0; row < osdm->rows; row++)
        for (size_t m = 0; m < osdm->vector_length; m++)
            *spectrum++ = fft->out[m * osdm->rows + row];
}

void osdm_pilot_taps(const struct osdm_demodulator *demodulator, const float complex *spectrum,
                     int64_t doppler_bin, float complex *taps) {
    const size_t length = demodulator->osdm->vector_length;
    const struct fft *inverse = &demodulator->row_inverse;
    const float complex *row = spectrum + wrap_index(doppler_bin, demodulator->osdm->rows) * length;
    // Below the pilot's bin m N lie the last rows of column m - 1.
    const size_t shift = doppler_bin < 0;
    inverse->in[0] = row[length - 1] * demodulator->pilot_inverse[0];
    vector_multiply(row, demodulator->pilot_inverse + shift, length - shift, inverse->in + shift);
    fft_transform(inverse, inverse->in, NULL, taps);
}
