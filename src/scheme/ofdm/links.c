#include "scheme/ofdm/links.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

#include <string.h>

// A path between two taps leaks into those on either side.
enum { LEAK_TAPS = 8, FEWEST_NOISE_NULLS = 4, MOST_SURVEYED_BLOCKS = 32 };

// Resampling and single precision leave errors of about this share of the signal.
static const double NOISE_FLOOR_SHARE = 1e-5;

static size_t taps_in(const struct reception *reception, struct delay_span span) {
    return (size_t)ceil((span.to_s - span.from_s) * reception->waveform->bandwidth_hz) + 1;
}

static size_t most_channel_taps(const struct reception *reception) {
    size_t taps = 0;
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++)
        taps = max_size(taps, taps_in(reception, ofdm_delay_span(reception, h)));
    return taps;
}

bool ofdm_needs_training(const struct reception *reception) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    if (!reception->waveform->training_every || ofdm->differential || reception->known)
        return ofdm->differential;
    const size_t wanted_taps = most_channel_taps(reception) + LEAK_TAPS;
    for (size_t j = 0; j < reception->waveform->transmitters; j++)
        if (ofdm->pilots[j].count < wanted_taps)
            return true;
    return false;
}

// `capacity` taps, placed around the hydrophone's arrivals.
static struct tap_window widest_window(const struct reception *reception, size_t hydrophone,
                                       size_t capacity) {
    const double bandwidth_hz = reception->waveform->bandwidth_hz;
    struct delay_span span = ofdm_delay_span(reception, hydrophone);
    if (reception->waveform->transmitters == 1 || taps_in(reception, span) > capacity)
        span = delay_profile_span(&reception->signal->hydrophones[hydrophone].profile,
                                  0.9 * (double)(capacity - 1) / bandwidth_hz);
    const double spare = (double)(capacity - 1) - (span.to_s - span.from_s) * bandwidth_hz;
    return (struct tap_window){llround(span.from_s * bandwidth_hz - spare / 2), capacity};
}

// The mean power of each tap of the link's window over the packet, in `power`.
static void survey_link(const struct ofdm_links *links, const struct reception *reception,
                        size_t hydrophone, size_t transmitter, float complex *taps, float *power) {
    const struct waveform *waveform = reception->waveform;
    const size_t link = hydrophone * links->transmitters + transmitter;
    const struct tap_window window = links->windows[link];
    const size_t frame = links->from_training ? waveform->training_every : 1;
    const size_t frames = (reception->blocks.end - reception->blocks.first + frame - 1) / frame;
    const size_t count = min_size(frames, MOST_SURVEYED_BLOCKS);
    memset(power, 0, window.count * sizeof *power);
    for (size_t i = 0; i < count; i++) {
        size_t symbol =
            ofdm_first_symbol(waveform, reception->blocks.first + i * frames / count * frame);
        if (links->from_training)
            symbol -= links->transmitters - transmitter;
        ofdm_estimator_match(&links->estimators[transmitter],
                             ofdm_grid_at(links->grid, symbol, hydrophone), window, taps);
        for (size_t tap = 0; tap < window.count; tap++)
            power[tap] += power_of(taps[tap]) / (float)count;
    }
}

static double power_on(const struct ofdm_grid *grid, size_t hydrophone, struct index_set set) {
    double sum = 0;
    for (size_t i = 0; i < grid->symbol_count; i++) {
        const float complex *values = ofdm_grid_at(grid, grid->first_symbol + i, hydrophone);
        for (size_t k = 0; k < set.count; k++)
            sum += power_of(values[set.indices[k]]);
    }
    return sum / (double)(grid->symbol_count * set.count);
}

// From the nulls, or else from the taps of transmitter 0 that hold no path: most of them.
static double measure_noise(const struct ofdm_links *links, const struct reception *reception,
                            size_t hydrophone, float complex *taps, float *power) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    if (ofdm->nulls.count >= FEWEST_NOISE_NULLS)
        return power_on(links->grid, hydrophone, ofdm->nulls);
    const size_t link = hydrophone * links->transmitters;
    survey_link(links, reception, hydrophone, 0, taps, power);
    // A window of a few taps may be all signal; the noise is then taken to be 10 dB below it.
    return fmin(quantile(power, links->windows[link].count, 0.4) * links->estimators[0].energy,
                links->windows[link].count < LEAK_TAPS
                    ? power_on(links->grid, hydrophone, ofdm->data) / 10
                    : INFINITY);
}

static void survey_hydrophone(struct ofdm_links *links, const struct reception *reception,
                              size_t hydrophone, float complex *taps, float *power) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const double noise = fmax(measure_noise(links, reception, hydrophone, taps, power),
                              NOISE_FLOOR_SHARE * power_on(links->grid, hydrophone, ofdm->data));
    links->taps.tap_noise[hydrophone] = noise / links->estimators[0].energy;
    links->noise[hydrophone] = noise;
    for (size_t j = 0; j < links->transmitters; j++) {
        const size_t link = hydrophone * links->transmitters + j;
        const double tap_noise = noise / links->estimators[j].energy;
        survey_link(links, reception, hydrophone, j, taps, power);
        links->windows[link] = tap_window_trim(links->windows[link], power, tap_noise);
        if (ofdm->differential)
            links->noise[hydrophone] += noise;
        else if (!reception->known)
            links->noise[hydrophone] += tap_noise * (double)links->windows[link].count;
    }
}

struct ofdm_links ofdm_links_create(const struct reception *reception, const struct ofdm_grid *grid,
                                    bool from_training, struct pool *pool) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const size_t transmitters = reception->waveform->transmitters;
    const size_t link_count = grid->hydrophones * transmitters;
    struct ofdm_links links = {
        .reception = reception,
        .grid = grid,
        .transmitters = transmitters,
        .from_training = from_training || (reception->known && reception->waveform->training_every),
        .windows = POOL_ARRAY(pool, struct tap_window, link_count),
        .noise = POOL_ARRAY(pool, double, grid->hydrophones),
        .responses = POOL_ARRAY(pool, float complex, link_count * ofdm->subcarriers),
    };
    float complex *taps = POOL_ARRAY(pool, float complex, ofdm->subcarriers);
    float *power = POOL_ARRAY(pool, float, ofdm->subcarriers);
    const bool uses_training = links.from_training;
    const size_t wanted_taps = most_channel_taps(reception) + (size_t)2 * LEAK_TAPS;
    for (size_t j = 0; j < transmitters; j++)
        links.estimators[j] =
            uses_training && j > 0
                ? links.estimators[0]
                : ofdm_estimator_create(ofdm, uses_training ? ofdm->training : ofdm->pilots[j],
                                        wanted_taps, pool);
    if (pool->failed)
        return links;
    for (size_t link = 0; link < link_count; link++)
        links.windows[link] = widest_window(reception, link / transmitters,
                                            links.estimators[link % transmitters].capacity);
    links.taps = tap_grid_create(links.windows, grid->hydrophones, transmitters,
                                 1 / reception->waveform->bandwidth_hz, pool);
    for (size_t h = 0; !pool->failed && h < grid->hydrophones; h++)
        survey_hydrophone(&links, reception, h, taps, power);
    for (size_t link = 0; reception->known && link < link_count; link++)
        links.windows[link] = reception->known->window;
    if (reception->known)
        links.taps = tap_grid_over(reception->known->window, grid->hydrophones, transmitters,
                                   links.taps.tap_spacing_s, pool);
    return links;
}

void ofdm_links_estimate(struct ofdm_links *links, size_t symbol) {
    const struct waveform *waveform = links->reception->waveform;
    const struct known_channel *known = links->reception->known;
    links->taps.time_s = ofdm_useful_start_s(waveform, symbol) +
                         ((const struct ofdm *)waveform->parameters)->useful_s / 2;
    for (size_t link = 0; link < links->grid->hydrophones * links->transmitters; link++) {
        const size_t transmitter = link % links->transmitters;
        const struct ofdm_estimator *estimator = &links->estimators[transmitter];
        const struct tap_window window = links->windows[link];
        float complex *taps = tap_grid_at(&links->taps, link, window.first);
        if (known)
            known->taps_at(known->context, link, links->taps.time_s, taps);
        else
            ofdm_estimator_solve(estimator,
                                 ofdm_grid_at(links->grid,
                                              symbol + (links->from_training ? transmitter : 0),
                                              link / links->transmitters),
                                 window, taps);
        ofdm_response_of_taps(estimator, window, taps,
                              links->responses + link * links->grid->subcarriers);
    }
}
