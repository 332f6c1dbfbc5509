#include "scheme/osdm/links.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

#include <float.h>
#include <string.h>

// The pulse of a path between two taps begins this much before it.
enum { PRECURSOR_TAPS = 3, FEWEST_TAPS = 2 * PRECURSOR_TAPS + 2 };

enum { KNOWN_INSTANTS_PER_BIN = 6 };

// A tap with this share of a transmitter's strongest counts as its direct path.
static const float DIRECT_PATH_SHARE = 0.2F;

// Resampling and the cut pulse leave errors of about this share of the signal.
static const double NOISE_FLOOR_SHARE = 1e-5;

// A hydrophone that was kept has some signal.
static const double MOST_NOISE_SHARE = 0.95;

// The paper's L / J taps, within what the pilot's period leaves to each transmitter.
static size_t window_taps(const struct waveform *waveform) {
    const struct osdm *osdm = waveform->parameters;
    if (waveform->transmitters == 1)
        return min_size(max_size(osdm->guard_symbols, FEWEST_TAPS), osdm->vector_length);
    return min_size(osdm->pilot_shift,
                    osdm->vector_length - (waveform->transmitters - 1) * osdm->pilot_shift);
}

static size_t precursor_taps(const struct waveform *waveform) {
    return min_size(PRECURSOR_TAPS, (window_taps(waveform) - 1) / 2);
}

// Where the preamble says that transmitter 0's window starts.
static int64_t first_heard_tap(const struct reception *reception, size_t hydrophone) {
    const struct waveform *waveform = reception->waveform;
    const size_t precursor = precursor_taps(waveform);
    const struct delay_span span = delay_profile_span(
        &reception->signal->hydrophones[hydrophone].profile,
        (double)(window_taps(waveform) - 1 - precursor) / waveform->symbol_rate_hz);
    const int64_t first = llround(span.from_s * waveform->symbol_rate_hz);
    // The preamble's own pulse already covers a part of the precursor.
    return first < -(int64_t)precursor ? first - (precursor > 0)
           : first > 0                 ? first - (int64_t)precursor
                                       : -(int64_t)precursor;
}

// Other transmitters may be nearer than the one that sent the preamble.
static size_t most_lead_taps(const struct waveform *waveform) {
    return waveform->transmitters > 1 ? window_taps(waveform) / 3 : 0;
}

int64_t osdm_earliest_delay(const struct reception *reception, size_t hydrophone) {
    return first_heard_tap(reception, hydrophone) - (int64_t)most_lead_taps(reception->waveform);
}

// `profile` [M] is the mean power of the taps.
static int64_t first_tap_of(const struct reception *reception, size_t hydrophone,
                            size_t transmitter, const float *profile) {
    const struct waveform *waveform = reception->waveform;
    const struct osdm *osdm = waveform->parameters;
    const int64_t nominal = first_heard_tap(reception, hydrophone);
    if (transmitter == 0)
        return nominal;
    const int64_t earliest = nominal - (int64_t)most_lead_taps(waveform);
    const int64_t precursor = (int64_t)precursor_taps(waveform);
    const int64_t shift = (int64_t)(transmitter * osdm->pilot_shift);
    float strongest = 0;
    for (int64_t tap = earliest; tap < earliest + (int64_t)window_taps(waveform); tap++)
        strongest = fmaxf(strongest, profile[wrap_index(tap + shift, osdm->vector_length)]);
    int64_t first = earliest;
    while (first < nominal + (int64_t)most_lead_taps(waveform) &&
           profile[wrap_index(first + precursor + shift, osdm->vector_length)] <
               DIRECT_PATH_SHARE * strongest)
        first++;
    return first;
}

// Each window ends where the next transmitter's begins.
static void place_windows(const struct reception *reception, size_t hydrophone,
                          const float *profile, struct tap_window *windows) {
    const struct osdm *osdm = reception->waveform->parameters;
    const size_t transmitters = reception->waveform->transmitters;
    for (size_t j = 0; j < transmitters; j++)
        windows[j].first = first_tap_of(reception, hydrophone, j, profile);
    for (size_t j = 0; j < transmitters; j++) {
        const int64_t next =
            j + 1 < transmitters
                ? windows[j + 1].first + (int64_t)osdm->pilot_shift
                : windows[0].first + (int64_t)(osdm->vector_length - j * osdm->pilot_shift);
        const size_t longest =
            window_taps(reception->waveform) + most_lead_taps(reception->waveform);
        windows[j].count = (size_t)clamp((double)(next - windows[j].first), 1, (double)longest);
    }
}

// Most of the delay-Doppler plane holds no path, so its lower quartile is noise. For a mean of
// `blocks` exponential values that lies 0.67 standard deviations low.
static double tap_noise_of(float *plane, size_t count, size_t blocks) {
    const double total = vector_sum(plane, count);
    const double noise = quantile(plane, count, 0.25) / (1 - 0.67 / sqrt((double)blocks));
    return clamp(noise, NOISE_FLOOR_SHARE * total / (double)count,
                 MOST_NOISE_SHARE * total / (double)count);
}

// The variance of the logarithm of the lower quartile of n exponential values is this over n.
static const double QUARTILE_VARIANCE = 4;

// Shares a hydrophone's mean noise among the blocks by their `quartiles`, so far as those differ by
// more than chance (James and Stein). `noises` is [block][hydrophone], from the hydrophone's own.
static void share_noise(double mean_noise, const float *quartiles, size_t cells, size_t blocks,
                        size_t hydrophones, double *noises) {
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < blocks * hydrophones; i += hydrophones) {
        noises[i] = logf(quartiles[i] + FLT_MIN);
        sum += noises[i];
        squares += noises[i] * noises[i];
    }
    const double scatter = squares - sum * sum / (double)blocks;
    const double chance = QUARTILE_VARIANCE / (double)cells * (double)blocks;
    const double kept = scatter > chance ? 1 - chance / scatter : 0;
    double total = 0;
    for (size_t i = 0; i < blocks * hydrophones; i += hydrophones) {
        noises[i] = exp(kept * (noises[i] - sum / (double)blocks));
        total += noises[i];
    }
    for (size_t i = 0; i < blocks * hydrophones; i += hydrophones)
        noises[i] *= mean_noise * (double)blocks / total;
}

// Sets the mean power of the taps in `planes` [hydrophone][plane_size]. Returns each block's lower
// quartile [block][hydrophone] on the lowest Doppler bin, which has the fewest paths.
static float *survey_planes(const struct reception *reception, const float complex *pilot_taps,
                            size_t plane_size, float *planes, struct pool *pool) {
    const struct osdm *osdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    float *quartiles = POOL_ARRAY(pool, float, blocks *hydrophones);
    float *powers = POOL_ARRAY(pool, float, plane_size);
    for (size_t i = 0; !pool->failed && i < blocks * hydrophones; i++) {
        vector_power(pilot_taps + i * plane_size, plane_size, powers);
        vector_add_scaled_real(powers, 1 / (float)blocks, plane_size,
                               planes + i % hydrophones * plane_size);
        quartiles[i] = quantile(powers, osdm->vector_length, 0.25);
    }
    return quartiles;
}

// An estimate that is mostly noise would add only noise to the equations. So a hydrophone's weight
// is multiplied by the share of its estimate that is channel, against the largest such share.
// `energies` [hydrophone] is each channel's, in units of the error that a noise of 1 gives it.
static void discount_poor_estimates(double *noises, const double *energies, size_t hydrophones) {
    double least = INFINITY;
    for (size_t h = 0; h < hydrophones; h++)
        least = fmin(least, 1 + noises[h] / energies[h]);
    for (size_t h = 0; h < hydrophones; h++)
        noises[h] *= noises[h] > 0 ? (1 + noises[h] / energies[h]) / least : 1;
}

// `energies` [hydrophone] is working space.
static void measure_noises(const struct osdm_links *links, const struct reception *reception,
                           float *planes, const float *quartiles, double *energies) {
    const size_t length = links->osdm->vector_length;
    const size_t hydrophones = links->channel.hydrophones;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    const size_t plane_size = (2 * links->channel.doppler_bins + 1) * length;
    // Each equation also carries the errors of the estimates that it uses.
    const double bins = (double)(2 * links->channel.doppler_bins + 1);
    const double vectors = (double)links->osdm->vectors_per_group;
    const double taps = (double)(links->channel.transmitters * window_taps(reception->waveform));
    const double gain =
        (double)length + (links->known ? 0 : taps * vectors * bins / (vectors + bins - 1));
    for (size_t h = 0; h < hydrophones; h++) {
        const double total = vector_sum(planes + h * plane_size, plane_size);
        const double tap_noise = tap_noise_of(planes + h * plane_size, plane_size, blocks);
        share_noise(tap_noise * gain, quartiles + h, length, blocks, hydrophones,
                    links->noises + h);
        links->summary.tap_noise[h] = tap_noise * bins;
        energies[h] = (total - tap_noise * (double)plane_size) * gain / (taps * bins);
    }
    for (size_t block = 0; !links->known && block < blocks; block++)
        discount_poor_estimates(links->noises + block * hydrophones, energies, hydrophones);
}

struct osdm_links osdm_links_create(const struct reception *reception, size_t doppler_bins,
                                    const float complex *pilot_taps, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct osdm *osdm = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t transmitters = waveform->transmitters;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    const size_t length = osdm->vector_length;
    const size_t plane_size = (2 * doppler_bins + 1) * length;
    struct tap_window *windows = POOL_ARRAY(pool, struct tap_window, hydrophones * transmitters);
    float *planes = POOL_ARRAY(pool, float, hydrophones *plane_size);
    double *energies = POOL_ARRAY(pool, double, hydrophones);
    float *profiles = POOL_ARRAY(pool, float, hydrophones *length);
    struct osdm_links links = {
        .osdm = osdm,
        .known = reception->known,
        .noises = POOL_ARRAY(pool, double, blocks *hydrophones),
        .channel = {hydrophones, transmitters, doppler_bins, windows, NULL,
                    POOL_ARRAY(pool, float complex, hydrophones *transmitters *plane_size)},
    };
    const float *quartiles = survey_planes(reception, pilot_taps, plane_size, planes, pool);
    if (pool->failed)
        return links;
    for (size_t h = 0; h < hydrophones; h++) {
        for (size_t i = 0; i < plane_size; i++)
            profiles[h * length + i % length] += planes[h * plane_size + i];
        place_windows(reception, h, profiles + h * length, windows + h * transmitters);
    }
    for (size_t link = 0; links.known && link < hydrophones * transmitters; link++)
        windows[link] = reception->known->window;
    links.summary =
        tap_grid_create(windows, hydrophones, transmitters, 1 / waveform->symbol_rate_hz, pool);
    if (!pool->failed)
        measure_noises(&links, reception, planes, quartiles, energies);
    return links;
}

static void take_pilot_taps(const struct osdm_links *links, size_t link,
                            const float complex *pilot_taps) {
    const struct osdm *osdm = links->osdm;
    const struct osdm_channel *channel = &links->channel;
    const size_t length = osdm->vector_length;
    const size_t bins = 2 * channel->doppler_bins + 1;
    const size_t transmitter = link % channel->transmitters;
    const struct tap_window window = channel->windows[link];
    const float complex turn = conjf(osdm_pilot_phase(osdm, transmitter));
    for (size_t bin = 0; bin < bins; bin++) {
        const float complex *row =
            pilot_taps + (link / channel->transmitters * bins + bin) * length;
        float complex *taps = osdm_channel_taps(osdm, channel, link, bin);
        const size_t at =
            wrap_index(window.first + (int64_t)(transmitter * osdm->pilot_shift), length);
        const size_t run = min_size(window.count, length - at);
        memcpy(taps, row + at, run * sizeof *taps);
        memcpy(taps + run, row, (window.count - run) * sizeof *taps);
        for (size_t tap = 0; turn != 1 && tap < window.count; tap++)
            taps[tap] *= turn;
    }
}

// The true taps' Fourier series over the block, up to the Doppler bins that are modelled.
static void take_known_taps(const struct osdm_links *links, size_t link, double start_s,
                            double duration_s) {
    const struct osdm_channel *channel = &links->channel;
    const size_t bins = 2 * channel->doppler_bins + 1;
    const size_t instants = KNOWN_INSTANTS_PER_BIN * bins;
    const struct tap_window window = channel->windows[link];
    float complex *now = tap_grid_at(&links->summary, link, window.first);
    memset(osdm_channel_taps(links->osdm, channel, link, 0), 0,
           bins * links->osdm->vector_length * sizeof *now);
    for (size_t i = 0; i < instants; i++) {
        const double place = ((double)i + 0.5) / (double)instants;
        links->known->taps_at(links->known->context, link, start_s + place * duration_s, now);
        for (size_t bin = 0; bin < bins; bin++)
            vector_add_scaled(now,
                              phasor(((double)channel->doppler_bins - (double)bin) * place) /
                                  (float)instants,
                              window.count, osdm_channel_taps(links->osdm, channel, link, bin));
    }
}

void osdm_links_estimate(struct osdm_links *links, size_t index, const float complex *pilot_taps,
                         double start_s) {
    const struct osdm_channel *channel = &links->channel;
    const double duration_s = (double)links->osdm->length * links->summary.tap_spacing_s;
    links->channel.noise = links->noises + index * channel->hydrophones;
    links->summary.time_s = start_s + duration_s / 2;
    for (size_t link = 0; link < channel->hydrophones * channel->transmitters; link++) {
        if (links->known)
            take_known_taps(links, link, start_s, duration_s);
        else
            take_pilot_taps(links, link, pilot_taps);
        const struct tap_window window = channel->windows[link];
        float complex *middle = tap_grid_at(&links->summary, link, window.first);
        memset(middle, 0, window.count * sizeof *middle);
        for (size_t bin = 0; bin <= 2 * channel->doppler_bins; bin++)
            vector_add_scaled(osdm_channel_taps(links->osdm, channel, link, bin),
                              (bin + channel->doppler_bins) % 2 ? -1 : 1, window.count, middle);
    }
}
