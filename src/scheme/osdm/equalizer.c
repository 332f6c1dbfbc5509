#include "scheme/osdm/equalizer.h"

#include "base/numbers.h"
#include "dsp/batch.h"
#include "scheme/osdm/modulator.h"

#include <string.h>

// Keeps zero forcing finite when there are fewer equations than unknowns.
static const double ZERO_FORCING_RIDGE = 1e-6;

// An unknown is one transmitter's vector of the group: [transmitter][vector].
struct osdm_equalizer {
    const struct osdm *osdm;
    const struct osdm_channel *channel;
    double ridge;
    size_t unknowns;
    size_t bins; // Doppler
    struct fft forward;
    struct fft inverse;
    float complex *responses; // [unknown][Doppler bin][M], of one hydrophone
    float complex *grams;     // [unknown][unknown][M], the upper triangle
    float complex *matched;   // [unknown][M]
    struct batch *system;     // [unknown + 2][unknown]: a matrix, the right side and the solution
};

struct osdm_equalizer *osdm_equalizer_create(const struct osdm *osdm,
                                             const struct osdm_channel *channel, bool mmse,
                                             struct pool *pool) {
    struct osdm_equalizer *equalizer = POOL_NEW(pool, struct osdm_equalizer);
    if (!equalizer)
        return NULL;
    const size_t length = osdm->vector_length;
    const size_t unknowns = channel->transmitters * osdm->vectors_per_group;
    const size_t bins = 2 * channel->doppler_bins + 1;
    *equalizer = (struct osdm_equalizer){
        .osdm = osdm,
        .channel = channel,
        .ridge = mmse ? 1 : ZERO_FORCING_RIDGE,
        .unknowns = unknowns,
        .bins = bins,
        .forward = fft_create(length, FFT_FORWARD, pool),
        .inverse = fft_create(length, FFT_INVERSE, pool),
        .responses = POOL_ARRAY(pool, float complex, unknowns *bins *length),
        .grams = POOL_ARRAY(pool, float complex, unknowns *unknowns *length),
        .matched = POOL_ARRAY(pool, float complex, unknowns *length),
        .system = POOL_ARRAY(pool, struct batch, (unknowns + 2) * unknowns),
    };
    return pool->failed ? NULL : equalizer;
}

static float complex *response_of(const struct osdm_equalizer *equalizer, size_t unknown,
                                  size_t bin) {
    return equalizer->responses +
           (unknown * equalizer->bins + bin) * equalizer->osdm->vector_length;
}

// The channel at bins m N + row is the M-point transform of the taps turned by the row.
static void compute_responses(const struct osdm_equalizer *equalizer, size_t hydrophone,
                              size_t first_row, float gain) {
    const struct osdm *osdm = equalizer->osdm;
    const struct osdm_channel *channel = equalizer->channel;
    const struct fft *fft = &equalizer->forward;
    for (size_t unknown = 0; unknown < equalizer->unknowns; unknown++) {
        const size_t link = hydrophone * channel->transmitters + unknown / osdm->vectors_per_group;
        const struct tap_window window = channel->windows[link];
        const double step_cycles =
            -(double)(first_row + unknown % osdm->vectors_per_group) / (double)osdm->length;
        float complex *turns = equalizer->inverse.in;
        for (size_t tap = 0; tap < window.count; tap++)
            turns[tap] = 1;
        vector_rotate(turns, window.count, gain, step_cycles * (double)window.first, step_cycles,
                      turns);
        for (size_t bin = 0; bin < equalizer->bins; bin++) {
            float complex *response = response_of(equalizer, unknown, bin);
            vector_multiply(osdm_channel_taps(osdm, channel, link, bin), turns, window.count,
                            response);
            fft_load_folded(fft, response, window.count, window.first);
            fft_transform(fft, fft->in, NULL, response);
        }
    }
}

// Vector p through Doppler bin q lands on row first_row + p + q - Q, with q counted from 0.
static void add_equations(const struct osdm_equalizer *equalizer, const float complex *spectrum,
                          size_t first_row, float gain) {
    const size_t length = equalizer->osdm->vector_length;
    const size_t vectors = equalizer->osdm->vectors_per_group;
    float complex *received = equalizer->inverse.in;
    for (size_t a = 0; a < equalizer->unknowns; a++)
        for (size_t bin = 0; bin < equalizer->bins; bin++) {
            const size_t landing = a % vectors + bin;
            const float complex *response = response_of(equalizer, a, bin);
            const float complex *row =
                spectrum + (first_row + landing - equalizer->channel->doppler_bins) * length;
            vector_scale(row, gain, length, received);
            vector_add_conjugate_product(response, received, length,
                                         equalizer->matched + a * length);
            for (size_t b = a; b < equalizer->unknowns; b++)
                if (landing >= b % vectors && landing - b % vectors < equalizer->bins)
                    vector_add_conjugate_product(
                        response, response_of(equalizer, b, landing - b % vectors), length,
                        equalizer->grams + (a * equalizer->unknowns + b) * length);
        }
}

// Leaves the estimates, still biased, and the diagonal of the inverse.
static void solve_columns(const struct osdm_equalizer *equalizer, size_t group, size_t first,
                          float complex *symbols, float *variances) {
    const size_t length = equalizer->osdm->vector_length;
    const size_t size = equalizer->unknowns;
    struct batch *system = equalizer->system;
    struct batch *matched = system + size * size;
    struct batch *estimates = matched + size;
    batch_load_hermitian(system, size, equalizer->grams + first, length, length - first,
                         equalizer->ridge);
    for (size_t a = 0; a < size; a++)
        batch_load(&matched[a], equalizer->matched + a * length + first, length - first);
    batch_invert(system, size);
    batch_multiply(system, matched, size, size, 1, estimates);
    for (size_t a = 0; a < size; a++) {
        const size_t at = osdm_vector_offset(equalizer->osdm, group, a) + first;
        batch_store(&estimates[a], length - first, symbols + at);
        batch_store_real(&system[a * (size + 1)], length - first, variances + at);
    }
}

static void equalize_group(const struct osdm_equalizer *equalizer, size_t group,
                           const float complex *spectra, float complex *symbols, float *variances) {
    const struct osdm *osdm = equalizer->osdm;
    const size_t length = osdm->vector_length;
    const size_t size = equalizer->unknowns;
    const size_t first_row = osdm_first_data_row(osdm, group);
    memset(equalizer->grams, 0, size * size * length * sizeof *equalizer->grams);
    memset(equalizer->matched, 0, size * length * sizeof *equalizer->matched);
    for (size_t h = 0; h < equalizer->channel->hydrophones; h++) {
        if (!(equalizer->channel->noise[h] > 0))
            continue;
        const float gain = (float)(1 / sqrt(equalizer->channel->noise[h]));
        compute_responses(equalizer, h, first_row, gain);
        add_equations(equalizer, spectra + h * osdm->length, first_row, gain);
    }
    for (size_t m = 0; m < length; m += BATCH)
        solve_columns(equalizer, group, m, symbols, variances);
    for (size_t unknown = 0; unknown < size; unknown++) {
        const size_t offset = osdm_vector_offset(osdm, group, unknown);
        if (!osdm->ofdm_order)
            osdm_despread(osdm, &equalizer->inverse, first_row + unknown % osdm->vectors_per_group,
                          symbols + offset, variances + offset);
        for (size_t at = offset; at < offset + length; at++) {
            const float bias = 1 - (float)equalizer->ridge * variances[at];
            const float gain = bias > 1e-6F ? 1 / bias : 1e6F;
            symbols[at] *= gain;
            variances[at] *= gain;
        }
    }
}

void osdm_equalize(const struct osdm_equalizer *equalizer, const float complex *spectra,
                   float complex *symbols, float *variances) {
    for (size_t group = 0; group < equalizer->osdm->groups; group++)
        equalize_group(equalizer, group, spectra, symbols, variances);
}
