#include "scheme/ofdm/estimator.h"

#include "base/numbers.h"
#include "dsp/dense.h"

#include <string.h>

// Bounds the gain for combinations of taps that fall where there is no pilot.
static const float RIDGE = 1e-3F;
static const size_t MOST_SOLVED_TAPS = 2048;

// How many taps these subcarriers can tell apart.
static size_t ofdm_resolvable_taps(const struct ofdm *ofdm, struct index_set known) {
    uint32_t lowest = UINT32_MAX;
    uint32_t highest = 0;
    for (size_t i = 0; i < known.count; i++) {
        lowest = known.indices[i] < lowest ? known.indices[i] : lowest;
        highest = known.indices[i] > highest ? known.indices[i] : highest;
    }
    // The subcarriers over the mean gap between known ones.
    return highest <= lowest ? 1 : ofdm->subcarriers * (known.count - 1) / (highest - lowest);
}

// Leaves row 0 of the normal equations, over the energy, in inverse.out.
static bool is_orthogonal(const struct ofdm_estimator *estimator, size_t taps) {
    const struct fft *inverse = &estimator->inverse;
    for (size_t i = 0; i < estimator->known.count; i++)
        inverse->in[ofdm_bin(estimator->ofdm, estimator->known.indices[i], inverse->size)] =
            power_of(estimator->ofdm->known_symbols[i]) / (float)estimator->energy;
    fft_run(inverse);
    return vector_energy(inverse->out + 1, taps - 1) < 1e-8;
}

struct ofdm_estimator ofdm_estimator_create(const struct ofdm *ofdm, struct index_set known,
                                            struct pool *pool) {
    struct ofdm_estimator estimator = {
        .ofdm = ofdm,
        .known = known,
        .energy = fmax(vector_energy(ofdm->known_symbols, known.count), 1e-12),
        .capacity = ofdm_resolvable_taps(ofdm, known),
        .inverse = fft_create(ofdm->subcarriers, FFT_INVERSE, pool),
        .forward = fft_create(ofdm->subcarriers, FFT_FORWARD, pool),
        .work = POOL_ARRAY(pool, float complex, 2 * ofdm->subcarriers),
    };
    if (pool->failed || is_orthogonal(&estimator, estimator.capacity))
        return estimator;
    estimator.capacity = min_size(estimator.capacity, MOST_SOLVED_TAPS);
    estimator.correlations = POOL_ARRAY(pool, float complex, estimator.capacity);
    if (estimator.correlations)
        memcpy(estimator.correlations, estimator.inverse.out,
               estimator.capacity * sizeof *estimator.correlations);
    return estimator;
}

// The matrix is Toeplitz, so the factor's leading part serves any shorter window.
void ofdm_estimator_prepare(struct ofdm_estimator *estimator, size_t taps, struct pool *pool) {
    const size_t size = min_size(taps, estimator->capacity);
    if (!estimator->correlations || size <= estimator->factor_size)
        return;
    float complex *factor = POOL_ARRAY(pool, float complex, size *size);
    for (size_t column = 0; factor && column < size; column++) {
        memcpy(factor + column * size + column, estimator->correlations,
               (size - column) * sizeof *factor);
        factor[column * size + column] += RIDGE;
    }
    estimator->factor = factor && cholesky_factor(factor, size) ? factor : NULL;
    estimator->factor_size = size;
}

void ofdm_estimator_match(const struct ofdm_estimator *estimator, const float complex *values,
                          struct tap_window window, float complex *taps) {
    const struct fft *inverse = &estimator->inverse;
    for (size_t i = 0; i < estimator->known.count; i++) {
        const size_t subcarrier = estimator->known.indices[i];
        inverse->in[ofdm_bin(estimator->ofdm, subcarrier, inverse->size)] =
            values[subcarrier] * conjf(estimator->ofdm->known_symbols[i]);
    }
    fft_run(inverse);
    const float gain = (float)(1 / estimator->energy);
    const size_t first = wrap_index(window.first, inverse->size);
    const size_t run = min_size(window.count, inverse->size - first);
    vector_scale(inverse->out + first, gain, run, taps);
    vector_scale(inverse->out, gain, window.count - run, taps + run);
}

void ofdm_estimator_solve(const struct ofdm_estimator *estimator, const float complex *values,
                          struct tap_window window, float complex *taps) {
    ofdm_estimator_match(estimator, values, window, taps);
    if (estimator->factor)
        cholesky_solve(estimator->factor, estimator->factor_size, window.count, taps);
}

void ofdm_response_of_taps(const struct ofdm_estimator *estimator, struct tap_window window,
                           const float complex *taps, float complex *response) {
    const struct fft *forward = &estimator->forward;
    fft_load_folded(forward, taps, window.count, window.first);
    fft_run(forward);
    const size_t half = forward->size / 2;
    memcpy(response, forward->out + half, half * sizeof *response);
    memcpy(response + half, forward->out, half * sizeof *response);
}

void ofdm_estimator_ramp(const struct ofdm_estimator *estimator, struct tap_window window,
                         float complex *ramp) {
    const size_t count = estimator->ofdm->subcarriers;
    const struct index_set known = estimator->known;
    const float step = 1 / (float)count;
    float complex *heard = estimator->work;
    float complex *taps = heard + count;
    for (size_t i = 0; i < known.count; i++)
        heard[known.indices[i]] =
            estimator->ofdm->known_symbols[i] * ((float)known.indices[i] * step - 0.5F);
    ofdm_estimator_solve(estimator, heard, window, taps);
    ofdm_response_of_taps(estimator, window, taps, ramp);
    for (int k = 0; k < (int)count; k++)
        ramp[k] = (float)k * step - 0.5F - ramp[k];
}

// The ramp's prior variance is that of the difference of two independent subcarriers.
void ofdm_estimator_fit_ramp(const struct ofdm_estimator *estimator, const float complex *values,
                             const float complex *ramp, double noise, float complex *response) {
    const size_t count = estimator->ofdm->subcarriers;
    float complex match = 0;
    float energy = (float)(noise * (double)count / (2 * vector_energy(response, count)));
    for (size_t i = 0; i < estimator->known.count; i++) {
        const size_t k = estimator->known.indices[i];
        const float complex symbol = estimator->ofdm->known_symbols[i];
        const float complex term = ramp[k] * symbol;
        match += (values[k] - response[k] * symbol) * conjf(term);
        energy += power_of(term);
    }
    if (energy > 0)
        vector_add_scaled(ramp, match / energy, count, response);
}
