#include "scheme/ofdm/differential/coherent.h"

#include "scheme/ofdm/differential/noise_field.h"
#include "scheme/ofdm/differential/still_channel.h"
#include "scheme/ofdm/quality.h"

#include <string.h>

// Fits that learn the channel's shape; rounds of channel, noise and symbols; and passes over the
// symbols in each round.
enum { FIRST_FITS = 3, ROUNDS = 4, PASSES = 6 };

// All symbols change at once, so each goes only part of the way.
static const float DAMPING = 0.5F;

struct coherent {
    const struct span *span;
    const struct ofdm *ofdm;
    const struct constellation *constellation;
    size_t hydrophones;
    size_t bins;
    struct still_solver solver;
    struct noise_field noise;
    struct still_channel *channels; // [hydrophone]
    float complex gain;             // g
    // [symbol][subcarrier]. A data place holds its frame's reference times a point.
    float complex *references; // 0 where nothing is unknown
    float complex *means;
    float complex *values; // from the matched filter, unbiased
    float *energies;       // [subcarrier]: one over their variance
    // [bin]
    float complex *preamble;
    float complex *drawn; // the means
    float complex *sent;
    float complex *matched; // H* R^-1 Y, without the preamble
    float *weights;         // H* R^-1 H
    // [hydrophone][bin]
    float complex *heard;
    float complex *responses;
    float complex *work;
    float *doubts;
};

static struct coherent coherent_create(const struct span *span, struct pool *pool) {
    const size_t hydrophones = span->reception->signal->hydrophone_count;
    const size_t places = span->symbols * span->ofdm->subcarriers;
    const size_t bins = span->bins;
    return (struct coherent){
        .span = span,
        .ofdm = span->ofdm,
        .constellation = &span->reception->waveform->chain.constellation,
        .hydrophones = hydrophones,
        .bins = bins,
        .solver = still_solver_create(bins, span->taps, pool),
        .noise = noise_field_create(hydrophones, bins, pool),
        .channels = POOL_ARRAY(pool, struct still_channel, hydrophones),
        .gain = span->has_preamble ? 0 : 1,
        .references = POOL_ARRAY(pool, float complex, places),
        .means = POOL_ARRAY(pool, float complex, places),
        .values = POOL_ARRAY(pool, float complex, places),
        .energies = POOL_ARRAY(pool, float, span->ofdm->subcarriers),
        .preamble = POOL_ARRAY(pool, float complex, bins),
        .drawn = POOL_ARRAY(pool, float complex, bins),
        .sent = POOL_ARRAY(pool, float complex, bins),
        .matched = POOL_ARRAY(pool, float complex, bins),
        .weights = POOL_ARRAY(pool, float, bins),
        .heard = POOL_ARRAY(pool, float complex, hydrophones *bins),
        .responses = POOL_ARRAY(pool, float complex, hydrophones *bins),
        .work = POOL_ARRAY(pool, float complex, hydrophones *bins),
        .doubts = POOL_ARRAY(pool, float, hydrophones *bins),
    };
}

static bool is_training(const struct coherent *coherent, size_t symbol) {
    const size_t frame =
        coherent->span->reception->waveform->training_every * coherent->ofdm->symbols_per_block + 1;
    return symbol % frame == 0;
}

// A product of n points is a point times the first one's power n - 1.
static void place_symbols(const struct coherent *coherent, struct differential_symbols first) {
    const struct ofdm *ofdm = coherent->ofdm;
    const size_t count = ofdm->subcarriers;
    for (size_t symbol = 0, at = 0; symbol < coherent->span->symbols; symbol++) {
        float complex *means = coherent->means + symbol * count;
        float complex *references = coherent->references + symbol * count;
        const bool trains = is_training(coherent, symbol);
        const struct index_set known = trains ? ofdm->training : ofdm->pilots[0];
        for (size_t i = 0; i < known.count; i++)
            means[known.indices[i]] = ofdm->known_symbols[i];
        for (size_t i = 0; !trains && i < ofdm->data.count; i++, at++) {
            const size_t k = ofdm->data.indices[i];
            references[k] = is_training(coherent, symbol - 1)
                                ? (means - count)[k]
                                : (references - count)[k] * coherent->constellation->points[0];
            means[k] = (means - count)[k] * point_belief_of(coherent->constellation,
                                                            first.values[at], first.variances[at])
                                                .mean;
        }
    }
}

static void draw_sent(const struct coherent *coherent) {
    span_draw(coherent->span, coherent->means, coherent->drawn);
    memcpy(coherent->sent, coherent->preamble, coherent->bins * sizeof *coherent->sent);
    vector_add_scaled(coherent->drawn, coherent->gain, coherent->bins, coherent->sent);
}

static void measure_noise(const struct coherent *coherent) {
    for (size_t h = 0, at = 0; h < coherent->hydrophones; h++)
        for (size_t i = 0; i < coherent->bins; i++, at++) {
            const struct still_channel *channel = &coherent->channels[h];
            coherent->responses[at] = channel->response[i];
            coherent->work[at] = coherent->heard[at] - channel->response[i] * coherent->sent[i];
            coherent->doubts[at] = channel->variances[i] * power_of(coherent->sent[i]);
        }
    noise_field_measure(&coherent->noise, coherent->work, coherent->doubts);
}

static void fit_channels(const struct coherent *coherent) {
    for (size_t h = 0; h < coherent->hydrophones; h++)
        still_channel_fit(&coherent->solver, &coherent->channels[h], coherent->sent,
                          coherent->heard + h * coherent->bins,
                          coherent->noise.powers + h * coherent->bins);
    measure_noise(coherent);
}

static void combine_hydrophones(const struct coherent *coherent) {
    noise_field_weigh(&coherent->noise, coherent->responses, coherent->work);
    for (size_t i = 0; i < coherent->bins; i++) {
        float complex sum = 0;
        float weight = 0;
        for (size_t at = i; at < coherent->hydrophones * coherent->bins; at += coherent->bins) {
            sum += conjf(coherent->work[at]) * coherent->heard[at];
            weight += crealf(conjf(coherent->work[at]) * coherent->responses[at]);
        }
        coherent->matched[i] = sum - weight * coherent->preamble[i];
        coherent->weights[i] = weight;
    }
    span_tone_energies(coherent->span, coherent->weights, coherent->energies);
}

// By least squares. Where the means come from these very samples, their doubt counts as energy too.
static void fit_gain(struct coherent *coherent, bool with_doubt) {
    double energy = 1e-30;
    for (size_t i = 0; i < coherent->bins; i++)
        energy += coherent->weights[i] * power_of(coherent->drawn[i]);
    for (size_t at = 0; with_doubt && at < coherent->span->symbols * coherent->ofdm->subcarriers;
         at++)
        if (coherent->references[at] != 0)
            energy += coherent->energies[at % coherent->ofdm->subcarriers] *
                      (power_of(coherent->references[at]) - power_of(coherent->means[at]));
    coherent->gain =
        (float complex)(vector_dot(coherent->matched, coherent->drawn, coherent->bins) / energy);
}

static float variance_at(const struct coherent *coherent, size_t at) {
    return 1 / greater(coherent->energies[at % coherent->ofdm->subcarriers] *
                           power_of(coherent->gain * coherent->references[at]),
                       1e-20F);
}

static void detect_symbols(const struct coherent *coherent) {
    const size_t count = coherent->ofdm->subcarriers;
    for (size_t i = 0; i < coherent->bins; i++)
        coherent->work[i] =
            coherent->matched[i] - coherent->weights[i] * coherent->gain * coherent->drawn[i];
    span_match(coherent->span, coherent->work, coherent->values);
    for (size_t at = 0; at < coherent->span->symbols * count; at++) {
        const float complex reference = coherent->references[at];
        if (reference == 0)
            continue;
        const float variance = variance_at(coherent, at);
        const float complex value =
            coherent->means[at] / reference +
            coherent->values[at] * conjf(coherent->gain * reference) * variance;
        const float complex mean = point_belief_of(coherent->constellation, value, variance).mean;
        coherent->values[at] = value;
        coherent->means[at] += DAMPING * (mean * reference - coherent->means[at]);
    }
    draw_sent(coherent);
}

// A difference is about as sure as the less sure of its two symbols, so the other is decided.
static void take_differences(const struct coherent *coherent, struct differential_symbols out) {
    const struct ofdm *ofdm = coherent->ofdm;
    const struct constellation *constellation = coherent->constellation;
    for (size_t symbol = 0, place = 0; symbol < coherent->span->symbols; symbol++)
        for (size_t i = 0; !is_training(coherent, symbol) && i < ofdm->data.count; i++, place++) {
            const size_t at = symbol * ofdm->subcarriers + ofdm->data.indices[i];
            const float complex now = coherent->values[at];
            out.values[place] = now;
            out.variances[place] = variance_at(coherent, at);
            if (is_training(coherent, symbol - 1))
                continue;
            const float complex before = coherent->values[at - ofdm->subcarriers];
            const float variance = out.variances[place];
            const bool is_surer = point_belief_of(constellation, now, variance).variance <
                                  point_belief_of(constellation, before, variance).variance;
            out.values[place] =
                constellation->points[0] *
                (is_surer ? constellation_nearest(constellation, now) * conjf(before)
                          : now * conjf(constellation_nearest(constellation, before)));
        }
}

static float complex error_at(const struct coherent *coherent, size_t at) {
    const float complex value = coherent->values[at];
    return value * conjf(constellation_nearest(coherent->constellation, value)) - 1;
}

// A channel that changes makes a subcarrier's error like the one before, which a difference would
// cancel. This tests that correlation at two standard deviations.
static bool has_drifted(const struct coherent *coherent) {
    const size_t count = coherent->ofdm->subcarriers;
    double product = 0;
    double squares = 0;
    for (size_t at = count; at < coherent->span->symbols * count; at++) {
        if (coherent->references[at] == 0 || coherent->references[at - count] == 0)
            continue;
        // Only the phase: a size that is wrong harms no decision.
        const double now = cimagf(error_at(coherent, at));
        const double before = cimagf(error_at(coherent, at - count));
        const double precision = 1 / variance_at(coherent, at);
        product += precision * now * before;
        squares += pow(precision * now * before, 2);
    }
    return product > 2 * sqrt(squares);
}

bool detect_coherently(const struct span *span, struct differential_symbols first,
                       struct differential_symbols out, struct pool *pool) {
    struct coherent coherent = coherent_create(span, pool);
    if (!pool->failed && span->has_preamble)
        span_draw_preamble(span, coherent.preamble, pool);
    if (pool->failed)
        return false;
    place_symbols(&coherent, first);
    draw_sent(&coherent);
    const double power = vector_energy(coherent.sent, span->bins) / (double)span->bins;
    for (size_t h = 0; h < coherent.hydrophones; h++) {
        span_read(span, h, coherent.heard + h * span->bins);
        coherent.channels[h] = still_channel_create(&coherent.solver, 1 / fmax(power, 1e-12), pool);
    }
    if (pool->failed)
        return false;
    measure_noise(&coherent);
    for (size_t fit = 1; fit < FIRST_FITS; fit++) {
        fit_channels(&coherent);
        for (size_t h = 0; h < coherent.hydrophones; h++)
            still_channel_learn_shape(&coherent.solver, &coherent.channels[h]);
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        fit_channels(&coherent);
        combine_hydrophones(&coherent);
        if (span->has_preamble)
            fit_gain(&coherent, round > 0);
        for (size_t pass = 0; pass < PASSES; pass++)
            detect_symbols(&coherent);
    }
    take_differences(&coherent, out);
    return !has_drifted(&coherent);
}
