#include "scheme/ofdm/links.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

#include <string.h>

// A path between two taps leaks into those on either side.
enum { LEAK_TAPS = 8 };

// The powers of a few subcarriers or taps would speak for their own part of the band only.
enum { FEWEST_NOISE_VALUES = 16 };

enum { MOST_SURVEYED_BLOCKS = 16, OPENING_BLOCKS = 4 };

// Resampling and single precision leave errors of about this share of the signal.
static const double NOISE_FLOOR_SHARE = 1e-5;

struct survey {
    const struct ofdm_grid *grid;
    size_t symbols;        // that a link's powers are the mean of
    size_t marker_taps;    // enough for the marker's arrivals
    float complex *taps;   // [2][subcarrier]
    float complex *values; // [subcarrier]
    float *power;          // [2][subcarrier]
};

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
    const bool is_alone = reception->waveform->transmitters == 1;
    struct delay_span span =
        is_alone ? (struct delay_span){0, 0} : ofdm_delay_span(reception, hydrophone);
    if (is_alone || taps_in(reception, span) > capacity)
        span = delay_profile_span(&reception->signal->hydrophones[hydrophone].profile,
                                  0.9 * (double)(capacity - 1) / bandwidth_hz);
    const double spare = (double)(capacity - 1) - (span.to_s - span.from_s) * bandwidth_hz;
    return (struct tap_window){llround(span.from_s * bandwidth_hz - spare / 2), capacity};
}

// Unless the known symbols are evenly spaced and of one size, a strong path shows at all delays and
// hides the weak echoes. So the marker's arrivals are solved for first, and taken out.
static void view_taps(const struct ofdm_links *links, const struct survey *survey, size_t link,
                      const float complex *values) {
    const struct ofdm_estimator *estimator = &links->estimators[link % links->transmitters];
    const struct tap_window wide = links->windows[link];
    if (!estimator->correlations) {
        ofdm_estimator_match(estimator, values, wide, survey->taps);
        return;
    }
    const size_t count = min_size(survey->marker_taps, wide.count);
    const size_t lead = (wide.count - count) / 2;
    const struct tap_window strong = {wide.first + (int64_t)lead, count};
    float complex *solved = survey->taps + survey->grid->subcarriers;
    ofdm_estimator_solve(estimator, values, strong, solved);
    ofdm_response_of_taps(estimator, strong, solved, survey->values);
    for (size_t i = 0; i < estimator->known.count; i++) {
        const size_t at = estimator->known.indices[i];
        survey->values[at] = values[at] - survey->values[at] * estimator->ofdm->known_symbols[i];
    }
    ofdm_estimator_match(estimator, survey->values, wide, survey->taps);
    vector_add_scaled(solved, 1, count, survey->taps + lead);
}

// The mean power of each tap of the link's window over the packet.
static void survey_link(const struct ofdm_links *links, struct survey *survey, size_t link) {
    const struct reception *reception = links->reception;
    const struct waveform *waveform = reception->waveform;
    const size_t taps = links->windows[link].count;
    const size_t frame = links->from_training ? waveform->training_every : 1;
    const size_t frames = (reception->blocks.end - reception->blocks.first + frame - 1) / frame;
    float *powers = survey->power + survey->grid->subcarriers;
    survey->symbols = min_size(frames, MOST_SURVEYED_BLOCKS);
    memset(survey->power, 0, taps * sizeof *survey->power);
    for (size_t i = 0; i < survey->symbols; i++) {
        size_t symbol = ofdm_first_symbol(waveform, reception->blocks.first +
                                                        i * frames / survey->symbols * frame);
        if (links->from_training)
            symbol -= links->transmitters - link % links->transmitters;
        view_taps(links, survey, link,
                  ofdm_grid_at(survey->grid, symbol, link / links->transmitters));
        vector_power(survey->taps, taps, powers);
        vector_add_scaled_real(powers, 1 / (float)survey->symbols, taps, survey->power);
    }
}

// Of a subcarrier in the first symbol.
static double mean_power(const struct ofdm_grid *grid, size_t hydrophone) {
    return vector_energy(ofdm_grid_at(grid, grid->first_symbol, hydrophone), grid->subcarriers) /
           (double)grid->subcarriers;
}

// From the nulls among the subcarriers in use. Else from the surveyed taps, most of which hold no
// path: the median of a mean of n noise powers is (1 - 1 / 9n)^3 (Wilson and Hilferty).
static double measure_noise(const struct ofdm_links *links, const struct survey *survey,
                            size_t hydrophone) {
    const struct ofdm *ofdm = links->reception->waveform->parameters;
    const size_t taps = links->windows[hydrophone * links->transmitters].count;
    if (ofdm->inner_nulls.count >= FEWEST_NOISE_VALUES)
        return ofdm_grid_power(survey->grid, hydrophone, ofdm->inner_nulls);
    float *powers = survey->power + ofdm->subcarriers;
    memcpy(powers, survey->power, taps * sizeof *powers);
    const double noise = quantile(powers, taps, 0.5) * links->estimators[0].energy /
                         pow(1 - 1 / (9 * (double)survey->symbols), 3);
    const bool are_few = min_size(links->estimators[0].known.count, taps) < FEWEST_NOISE_VALUES;
    if (ofdm->nulls.count > 0 && (are_few || taps < 2 * survey->marker_taps))
        return ofdm_grid_power(survey->grid, hydrophone, ofdm->nulls);
    // A few taps may be all signal; the noise is then taken to be 10 dB below it.
    return are_few ? fmin(noise, mean_power(survey->grid, hydrophone) / 10) : noise;
}

static void survey_hydrophone(struct ofdm_links *links, struct survey *survey, size_t hydrophone) {
    const struct ofdm *ofdm = links->reception->waveform->parameters;
    double noise = 0;
    for (size_t j = 0; j < links->transmitters; j++) {
        const size_t link = hydrophone * links->transmitters + j;
        survey_link(links, survey, link);
        if (j == 0) {
            noise = fmax(measure_noise(links, survey, hydrophone),
                         NOISE_FLOOR_SHARE * mean_power(survey->grid, hydrophone));
            links->taps.tap_noise[hydrophone] = noise / links->estimators[0].energy;
            links->noise[hydrophone] = noise;
        }
        const double tap_noise = noise / links->estimators[j].energy;
        links->windows[link] = tap_window_trim(links->windows[link], survey->power, tap_noise);
        if (ofdm->differential)
            links->noise[hydrophone] += noise;
        else if (!links->reception->known)
            links->noise[hydrophone] += tap_noise * (double)links->windows[link].count;
    }
}

static void prepare_estimators(struct ofdm_links *links, size_t taps, struct pool *pool) {
    for (size_t j = 0; j < links->transmitters; j++)
        if (links->from_training && j > 0)
            links->estimators[j] = links->estimators[0];
        else
            ofdm_estimator_prepare(&links->estimators[j], taps, pool);
}

struct ofdm_links ofdm_links_create(const struct reception *reception, const struct ofdm_grid *grid,
                                    bool from_training, struct pool *pool) {
    const size_t transmitters = reception->waveform->transmitters;
    const size_t link_count = grid->hydrophones * transmitters;
    struct ofdm_links links = {
        .reception = reception,
        .hydrophones = grid->hydrophones,
        .transmitters = transmitters,
        .from_training = from_training || (reception->known && reception->waveform->training_every),
        .windows = POOL_ARRAY(pool, struct tap_window, link_count),
        .noise = POOL_ARRAY(pool, double, grid->hydrophones),
        .ramps = POOL_ARRAY(pool, float complex, link_count * grid->subcarriers),
        .responses = POOL_ARRAY(pool, float complex, link_count * grid->subcarriers),
    };
    struct survey survey = {
        .grid = grid,
        .marker_taps = most_channel_taps(reception) + (size_t)2 * LEAK_TAPS,
        .taps = POOL_ARRAY(pool, float complex, 2 * grid->subcarriers),
        .values = POOL_ARRAY(pool, float complex, grid->subcarriers),
        .power = POOL_ARRAY(pool, float, 2 * grid->subcarriers),
    };
    const struct ofdm *ofdm = reception->waveform->parameters;
    for (size_t j = 0; j < (links.from_training ? 1 : transmitters); j++)
        links.estimators[j] = ofdm_estimator_create(
            ofdm, links.from_training ? ofdm->training : ofdm->pilots[j], pool);
    prepare_estimators(&links, survey.marker_taps, pool);
    if (pool->failed)
        return links;
    for (size_t link = 0; link < link_count; link++)
        links.windows[link] = widest_window(reception, link / transmitters,
                                            links.estimators[link % transmitters].capacity);
    links.taps = tap_grid_create(links.windows, grid->hydrophones, transmitters,
                                 1 / reception->waveform->bandwidth_hz, pool);
    for (size_t h = 0; !pool->failed && h < grid->hydrophones; h++)
        survey_hydrophone(&links, &survey, h);
    size_t longest = 0;
    for (size_t link = 0; link < link_count; link++) {
        longest = max_size(longest, links.windows[link].count);
        links.windows[link] = reception->known ? reception->known->window : links.windows[link];
    }
    prepare_estimators(&links, longest, pool);
    for (size_t link = 0; !pool->failed && !reception->known && link < link_count; link++)
        ofdm_estimator_ramp(&links.estimators[link % transmitters], links.windows[link],
                            links.ramps + link * grid->subcarriers);
    if (reception->known)
        links.taps = tap_grid_over(reception->known->window, grid->hydrophones, transmitters,
                                   links.taps.tap_spacing_s, pool);
    return links;
}

double ofdm_channel_length_s(const struct reception *reception, struct pool *pool) {
    struct reception opening = *reception;
    opening.blocks.end = min_size(opening.blocks.first + OPENING_BLOCKS, opening.blocks.end);
    struct pool scratch = {0};
    const struct ofdm_grid grid = ofdm_demodulate(&opening, &scratch);
    struct ofdm_links links = {0};
    if (!scratch.failed)
        links = ofdm_links_create(&opening, &grid, ofdm_needs_training(reception), &scratch);
    size_t taps = 0;
    for (size_t link = 0; !scratch.failed && link < links.hydrophones * links.transmitters; link++)
        taps = max_size(taps, links.windows[link].count);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return (double)taps / reception->waveform->bandwidth_hz;
}

void ofdm_links_estimate(struct ofdm_links *links, size_t symbol, const float complex *values) {
    const struct waveform *waveform = links->reception->waveform;
    const struct known_channel *known = links->reception->known;
    const size_t subcarriers = ((const struct ofdm *)waveform->parameters)->subcarriers;
    links->taps.time_s = ofdm_middle_s(waveform, symbol);
    for (size_t link = 0; link < links->hydrophones * links->transmitters; link++) {
        const size_t transmitter = link % links->transmitters;
        const struct ofdm_estimator *estimator = &links->estimators[transmitter];
        const struct tap_window window = links->windows[link];
        const size_t row = (links->from_training ? transmitter * links->hydrophones : 0) +
                           link / links->transmitters;
        float complex *taps = tap_grid_at(&links->taps, link, window.first);
        if (known)
            known->taps_at(known->context, link, links->taps.time_s, taps);
        else
            ofdm_estimator_solve(estimator, values + row * subcarriers, window, taps);
        ofdm_response_of_taps(estimator, window, taps, links->responses + link * subcarriers);
        if (!known)
            ofdm_estimator_fit_ramp(
                estimator, values + row * subcarriers, links->ramps + link * subcarriers,
                links->noise[link / links->transmitters], links->responses + link * subcarriers);
    }
}
