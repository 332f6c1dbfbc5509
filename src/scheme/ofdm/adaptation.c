#include "scheme/ofdm/adaptation.h"

#include <string.h>

// A differential waveform is chosen for a channel that changes fast.
static const double FIRST_STEP = 0.1;
static const double FIRST_DIFFERENTIAL_STEP = 0.5;

// The step moves by up to half the correlation, and by half of that if it rests on this many taps.
static const double HALF_TRUSTED_TAPS = 50;

// Room for paths to move.
enum { MARGIN_TAPS = 4 };

// Of each update with the one before, over the noise.
struct correlation {
    double product;
    double energy;
    double taps;
};

struct ofdm_adaptation ofdm_adaptation_create(const struct reception *reception,
                                              struct pool *pool) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const size_t links = reception->signal->hydrophone_count * reception->waveform->transmitters;
    // The padding keeps the band's two ends apart.
    const size_t size = fft_quick_size(ofdm->subcarriers * 3 / 2);
    return (struct ofdm_adaptation){
        .step = ofdm->differential ? FIRST_DIFFERENTIAL_STEP : FIRST_STEP,
        .forward = fft_create(size, FFT_FORWARD, pool),
        .inverse = fft_create(size, FFT_INVERSE, pool),
        .updates = POOL_ARRAY(pool, float complex, links * ofdm->subcarriers),
        .update = POOL_ARRAY(pool, float complex, ofdm->subcarriers),
    };
}

void ofdm_adaptation_train(struct ofdm_adaptation *adaptation, struct ofdm_equalizer *equalizer,
                           size_t symbol, const float complex *values) {
    struct ofdm_links *links = &equalizer->links;
    ofdm_links_estimate(links, symbol, values);
    if (equalizer->ofdm->differential)
        memcpy(links->responses, values,
               links->hydrophones * equalizer->ofdm->subcarriers * sizeof *values);
    adaptation->symbols = 0;
}

// Returns the number of taps that are kept.
static size_t cut_to_window(const struct ofdm_adaptation *adaptation, size_t subcarriers,
                            struct tap_window window) {
    const size_t size = adaptation->forward.size;
    const size_t taps = min_size(window.count + (size_t)2 * MARGIN_TAPS, subcarriers);
    fft_load(&adaptation->inverse, adaptation->update, subcarriers);
    fft_run(&adaptation->inverse);
    fft_clear(&adaptation->forward);
    const double stretch = (double)size / (double)subcarriers;
    size_t at = wrap_index(llround((double)(window.first - MARGIN_TAPS) * stretch), size);
    for (size_t i = 0; i < (size_t)((double)taps * stretch); i++, at = at + 1 < size ? at + 1 : 0)
        adaptation->forward.in[at] = adaptation->inverse.out[at] / (float)size;
    fft_run(&adaptation->forward);
    memcpy(adaptation->update, adaptation->forward.out, subcarriers * sizeof *adaptation->update);
    return taps;
}

static void adapt_link(const struct ofdm_adaptation *adaptation,
                       const struct ofdm_equalizer *equalizer, size_t link,
                       const float complex *errors, double step, struct correlation *correlation) {
    const struct ofdm *ofdm = equalizer->ofdm;
    const size_t count = ofdm->subcarriers;
    const size_t transmitters = equalizer->waveform->transmitters;
    const float complex *sent = equalizer->sent + link % transmitters * count;
    const float *gains = equalizer->weights.gains + link / transmitters * count;
    float complex *response = equalizer->links.responses + link * count;
    float complex *before = adaptation->updates + link * count;
    float complex *update = adaptation->update;
    double taps = (double)ofdm->data.count;
    if (ofdm->differential) {
        vector_multiply(response, sent, count, response);
        vector_multiply(before, sent, count, before);
        memset(update, 0, count * sizeof *update);
        for (size_t i = 0; i < ofdm->data.count; i++)
            update[ofdm->data.indices[i]] = errors[ofdm->data.indices[i]];
    } else {
        memset(update, 0, count * sizeof *update);
        vector_add_conjugate_product(sent, errors, count, update);
        taps = (double)cut_to_window(adaptation, count, equalizer->links.windows[link]);
    }
    // The other transmitters' updates answer to the same errors.
    const double gain = step / (1 + (double)(transmitters - 1) * taps / (double)count);
    vector_add_scaled(update, (float)gain, count, response);
    for (size_t k = 0; k < count; k++) {
        const float weight = gains[k] * gains[k];
        correlation->product += weight * crealf(update[k] * conjf(before[k]));
        correlation->energy += weight * (power_of(update[k]) + power_of(before[k])) / 2;
        before[k] = update[k];
    }
    correlation->taps += taps;
}

void ofdm_adapt(struct ofdm_adaptation *adaptation, const struct ofdm_equalizer *equalizer,
                const float complex *values, double trust) {
    const size_t count = equalizer->ofdm->subcarriers;
    const size_t transmitters = equalizer->waveform->transmitters;
    // At first the estimate is the mean over the training and the symbols since.
    double step = fmax(adaptation->step, trust / (double)(adaptation->symbols + 2));
    // A wrong decision turns all of a differential reference but the last symbol's part.
    if (equalizer->ofdm->differential)
        step = fmax(step, 1 - trust);
    struct correlation correlation = {0};
    for (size_t h = 0; h < equalizer->links.hydrophones; h++) {
        float complex *errors = equalizer->expected;
        ofdm_expect(equalizer, h);
        for (size_t k = 0; k < count; k++)
            errors[k] = values[h * count + k] - errors[k];
        for (size_t j = 0; j < transmitters; j++)
            adapt_link(adaptation, equalizer, h * transmitters + j, errors,
                       step / fmaxf(equalizer->levels[h], 1), &correlation);
    }
    if (adaptation->symbols++ > 0 && correlation.energy > 0)
        adaptation->step =
            clamp(adaptation->step + correlation.product / correlation.energy / 2 *
                                         correlation.taps / (correlation.taps + HALF_TRUSTED_TAPS),
                  0, 1);
}
