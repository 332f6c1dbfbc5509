// OSDM for the iterative receiver. As in equalizer.c, a group falls apart into M systems.
#include "base/numbers.h"
#include "scheme/iterative/iterative.h"
#include "scheme/iterative/mmse.h"
#include "scheme/iterative/tones.h"
#include "scheme/osdm/modulator.h"

#include <string.h>

// Of the block. In OSDM order no symbol lies in a fade alone, so there is no need of ramps.
enum { BLOCKS_PER_RAMP = 16 };

// An unknown is one transmitter's vector of the group: [transmitter][vector].
struct osdm_modem {
    const struct waveform *waveform;
    const struct osdm *osdm;
    struct timeline timeline;
    struct osdm_modulator modulator;
    struct fft block_fft;
    struct fft row_forward;
    struct fft row_inverse;
    float complex *spectra; // [transmitter][bin]
    float complex *grams;
    float *priors;
    struct mmse_systems systems;
};

static void draw(void *context, size_t block, size_t transmitter, const float complex *symbols,
                 float complex *stream) {
    const struct osdm_modem *modem = context;
    osdm_draw_block(&modem->modulator, transmitter, symbols,
                    stream + timeline_block_start(&modem->timeline, modem->waveform, block));
}

static void load_group(struct osdm_modem *modem, const struct combiner *combiner,
                       const struct tones *tones, size_t first_row) {
    const size_t length = modem->osdm->vector_length;
    const size_t vectors = modem->osdm->vectors_per_group;
    const size_t size = modem->systems.unknowns;
    double leak = 0;
    for (size_t a = 0; a < size; a++) {
        const float complex *bins =
            modem->spectra + a / vectors * modem->osdm->length + first_row + a % vectors;
        for (size_t m = 0; m < length; m++)
            modem->systems.values[a * length + m] = bins[m * modem->osdm->rows];
        for (size_t b = a; b < size; b++) {
            const struct tone_pair pair = {{a / vectors, b / vectors},
                                           (int64_t)(a % vectors) - (int64_t)(b % vectors),
                                           (double)first_row +
                                               (double)(a % vectors + b % vectors) / 2};
            leak += (modem->priors[b] + (a == b ? 0 : modem->priors[a])) *
                    tones_gram(tones, combiner, &pair, &modem->row_forward);
            memcpy(modem->grams + (a * size + b) * length, modem->row_forward.out,
                   length * sizeof *modem->grams);
        }
    }
    // Only the data rows leak.
    modem->systems.leak = (float)(leak / (double)size * (double)(vectors * modem->osdm->groups) /
                                  (double)modem->osdm->rows);
}

static void store_group(const struct osdm_modem *modem, size_t group, float complex *corrections,
                        float *biases) {
    const struct osdm *osdm = modem->osdm;
    const size_t length = osdm->vector_length;
    for (size_t a = 0; a < modem->systems.unknowns; a++) {
        const size_t at = osdm_vector_offset(osdm, group, a);
        memcpy(corrections + at, modem->systems.values + a * length, length * sizeof *corrections);
        memcpy(biases + at, modem->systems.biases + a * length, length * sizeof *biases);
        if (!osdm->ofdm_order)
            osdm_despread(osdm, &modem->row_inverse,
                          osdm_first_data_row(osdm, group) + a % osdm->vectors_per_group,
                          corrections + at, biases + at);
    }
}

static void equalize(void *context, size_t block, const struct combiner *combiner,
                     const float *doubts, float complex *corrections, float *biases) {
    struct osdm_modem *modem = context;
    const struct osdm *osdm = modem->osdm;
    const size_t prefix = osdm->cyclic ? osdm->guard_symbols : 0;
    const struct tones tones = {
        osdm->length,
        (double)(timeline_block_start(&modem->timeline, modem->waveform, block) + prefix), prefix,
        osdm->ofdm_order ? min_size(osdm->guard_symbols, osdm->length / BLOCKS_PER_RAMP) : 0};
    for (size_t j = 0; j < modem->waveform->transmitters; j++) {
        tones_transform(&tones, combiner, j, &modem->block_fft);
        vector_scale(modem->block_fft.out, 1 / sqrtf((float)osdm->length), osdm->length,
                     modem->spectra + j * osdm->length);
    }
    for (size_t a = 0; a < modem->systems.unknowns; a++)
        modem->priors[a] = doubts[a / osdm->vectors_per_group];
    for (size_t group = 0; group < osdm->groups; group++) {
        load_group(modem, combiner, &tones, osdm_first_data_row(osdm, group));
        mmse_solve(&modem->systems);
        store_group(modem, group, corrections, biases);
    }
}

bool osdm_receive_best(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    const struct osdm *osdm = waveform->parameters;
    const size_t length = osdm->vector_length;
    const size_t size = waveform->transmitters * osdm->vectors_per_group;
    // Knots are close enough for twice the Doppler that the waveform was made for.
    const double hop_s = 1 / (waveform->spacing_hz * (double)(4 * osdm->doppler_bins + 3));
    struct osdm_modem modem = {
        .waveform = waveform,
        .osdm = osdm,
        .timeline = timeline_create(reception, waveform->symbol_rate_hz, hop_s,
                                    (double)osdm->guard_symbols / waveform->symbol_rate_hz),
        .modulator = osdm_modulator_create(osdm, pool),
        .block_fft = fft_create(osdm->length, FFT_FORWARD, pool),
        .row_forward = fft_create(length, FFT_FORWARD, pool),
        .row_inverse = fft_create(length, FFT_INVERSE, pool),
        .spectra = POOL_ARRAY(pool, float complex, waveform->transmitters * osdm->length),
        .grams = POOL_ARRAY(pool, float complex, size *size *length),
        .priors = POOL_ARRAY(pool, float, size),
    };
    modem.systems = (struct mmse_systems){size,
                                          length,
                                          modem.grams,
                                          modem.priors,
                                          POOL_ARRAY(pool, float complex, size *length),
                                          POOL_ARRAY(pool, float, size *length),
                                          POOL_ARRAY(pool, struct batch, mmse_work_size(size)),
                                          0};
    const struct receiver *first = scheme_find_receiver(
        waveform, osdm->cyclic && waveform->transmitters == 1 ? "cfo-c-osdm" : "zp-osdm");
    return iterative_receive(
        reception, &(struct modem){first, &modem.timeline, 1, &modem, draw, equalize}, pool);
}
