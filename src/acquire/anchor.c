#include "acquire/anchor.h"

#include "acquire/matcher.h"
#include "base/numbers.h"
#include "detect/bank.h"
#include "detect/energy.h"
#include "dsp/peaks.h"

#include <string.h>

static const double FEWEST_SPAN_CELLS = 32;

// A ping that crosses a chirp's track matches it there alone. So a weak anchor counts for at most
// this many times what is left of it without any one quarter of the band.
static const double WITHOUT_QUARTER_FACTOR = 1.35;
enum { QUARTER_PLACES = 7 };

// Noise lets a hydrophone claim a scale of its own with a chance of exp(-this).
static const double OWN_SCALE_NATS = 12;

// At the wrong scale, sidelobes may still give it this share of what the others show.
static const double MISMATCHED_SHARE = 0.1;

// Noise lets any hydrophone claim a path that the array does not show with a chance of exp(-this).
static const double OWN_PATH_NATS = 4;

// A hydrophone that heard more than this at a lag would have shown it without the others' help.
static const float MOST_BORROWED_SNR = 3;

// The profiles keep this share of the energy, and so many cells of noise on either side.
static const float KEPT_SHARE = 0.85F;
static const double CELLS_BEFORE = 12;
static const double CELLS_AFTER = 4;

double anchor_span_s(const struct signatures *signatures, const struct replica *replica) {
    double apart_s = replica->repeat_s;
    for (const struct signature *signature = signatures->items;
         signature < signatures->items + signatures->count; signature++) {
        double last_s = -INFINITY;
        for (size_t i = 0; i < signature->segment_count; i++)
            if (signature->segments[i].replica == replica) {
                apart_s = fmin(apart_s, signature->segments[i].start_s - last_s);
                last_s = signature->segments[i].start_s;
            }
        apart_s = fmin(apart_s, signature->type->period_s);
    }
    return fmin(fmax(fmin(replica->duration_s / 2, LONGEST_ECHO_S),
                     FEWEST_SPAN_CELLS / replica->bandwidth_hz),
                0.45 * apart_s);
}

// The surprisal of the best window of any width.
static double best_window_nats(const float *power, size_t lags, double looks,
                               double lags_per_cell) {
    double best = energy_surprisal_nats(looks, vector_largest(power, lags));
    for (size_t width = 2 * (size_t)(2 * lags_per_cell); width <= lags; width *= 2)
        for (size_t first = 0; first + width <= lags; first += width / 2)
            best =
                fmax(best,
                     energy_surprisal_nats(looks * energy_sure_cells((double)width / lags_per_cell),
                                           vector_sum(power + first, width) / (float)width));
    return best;
}

// A hydrophone far from the rest may hear a Doppler scale that theirs does not match.
static void try_other_scales(const struct matcher *matcher, size_t channel, struct time_map map,
                             double array_nats, struct anchor_channel *own, float *power,
                             float *other) {
    const struct replica *replica = matcher->replica;
    const double max_scale = matcher->scene->signatures->max_scale;
    const size_t count = bank_count(replica, max_scale);
    const double cost_nats = log((double)(count * matcher->lags));
    const double least_nats = fmax(cost_nats + OWN_SCALE_NATS, 2 * own->surprisal_nats);
    const bool is_missing = own->surprisal_nats < fmax(cost_nats, MISMATCHED_SHARE * array_nats);
    double most_nats = least_nats;
    for (size_t member = 0; is_missing && member < count; member++) {
        const double scale = bank_scale(count, max_scale, member);
        matcher_powers(
            matcher, channel,
            time_map_through(replica->pivot_s, time_map_at(map, replica->pivot_s), scale), other);
        const double nats = best_window_nats(other, matcher->lags, 1, replica->lags_per_cell);
        if (nats > most_nats) {
            most_nats = nats;
            own->scale = scale;
            memcpy(power, other, matcher->lags * sizeof *power);
        }
    }
    if (most_nats > least_nats)
        own->surprisal_nats = most_nats;
}

// Turns each channel's powers into the mean SNRs that they leave likely. What all hydrophones
// show together is a prior for each.
static void estimate_paths(const struct matcher *matcher, const struct anchor *anchor,
                           float *powers, const float *pooled, float *scratch) {
    const size_t channels = matcher->scene->white->channels;
    const size_t lags = matcher->lags;
    const double lags_per_cell = matcher->replica->lags_per_cell;
    float *common = scratch + lags;
    float *own = common + lags;
    const double least_nats = log((double)(channels * lags)) + OWN_PATH_NATS;
    profile_estimate(pooled, lags, anchor->independent, lags_per_cell, scratch, common);
    for (size_t channel = 0; channel < channels; channel++) {
        float *power = powers + channel * lags;
        const bool stands_alone =
            channels == 1 || anchor->channels[channel].surprisal_nats > least_nats;
        profile_estimate(power, lags, 1, lags_per_cell, scratch, own);
        for (size_t lag = 0; lag < lags; lag++) {
            const float prior =
                greater(stands_alone ? own[lag] : 0, lesser(common[lag], MOST_BORROWED_SNR));
            const float wiener = prior / (1 + prior);
            own[lag] = wiener * (wiener * power[lag] + 1);
        }
        if (vector_largest(own, lags) == 0)
            own[index_of_largest(pooled, lags)] = 1;
        memcpy(power, own, lags * sizeof *power);
    }
}

// The shortest run of lags that holds KEPT_SHARE of the sum.
static struct overlap main_paths(const float *snrs, size_t lags) {
    const double wanted = KEPT_SHARE * vector_sum(snrs, lags);
    struct overlap best = {0, 0, lags};
    double sum = 0;
    for (size_t first = 0, end = 0; end < lags;) {
        sum += snrs[end++];
        for (; first + 1 < end && sum - snrs[first] >= wanted; first++)
            sum -= snrs[first];
        if (sum >= wanted && end - first < best.count)
            best = (struct overlap){0, first, end - first};
    }
    return best;
}

static void keep_paths(struct anchor *anchor, const struct matcher *matcher, const float *snrs,
                       struct pool *pool) {
    const struct replica *replica = matcher->replica;
    const size_t lags = matcher->lags;
    const size_t channels = matcher->scene->white->channels;
    const size_t before = (size_t)(CELLS_BEFORE * replica->lags_per_cell);
    size_t longest = 0;
    for (size_t channel = 0; channel < channels; channel++)
        longest = max_size(longest, main_paths(snrs + channel * lags, lags).count);
    struct profiles *profiles = &anchor->profiles;
    *profiles = profiles_create(
        channels, before + longest + (size_t)(CELLS_AFTER * replica->lags_per_cell), replica, pool);
    for (size_t channel = 0; !pool->failed && channel < channels; channel++, snrs += lags) {
        struct anchor_channel *own = &anchor->channels[channel];
        const double peak = refine_power_peak(snrs, lags, index_of_largest(snrs, lags));
        const int64_t first = (int64_t)main_paths(snrs, lags).from - (int64_t)before;
        const struct overlap part = overlap_of(first, profiles->count, lags);
        own->delay_s = (peak - (double)matcher->reach) * profiles->spacing_s;
        own->snr = vector_sum(snrs, lags) / replica->lags_per_cell;
        profiles->first_s[channel] = ((double)first - peak) * profiles->spacing_s;
        vector_add_scaled_real(snrs + part.from, (float)(1 / replica_cells(replica)), part.count,
                               profiles->shares + channel * profiles->count + part.before);
        if (own->surprisal_nats > anchor->channels[anchor->clearest].surprisal_nats)
            anchor->clearest = channel;
    }
}

// Fills `powers` [channel][lag] and `pooled` [lag], and sets the channels and their independence.
static double match_all(const struct matcher *matcher, struct anchor *anchor, float *powers,
                        float *pooled) {
    const size_t lags = matcher->lags;
    const size_t channels = matcher->scene->white->channels;
    const double lags_per_cell = matcher->replica->lags_per_cell;
    double live = 0;
    double rough = 0;
    double most_nats = 0;
    for (size_t channel = 0; channel < channels; channel++) {
        struct anchor_channel *own = &anchor->channels[channel];
        float *power = powers + channel * lags;
        own->scale = anchor->detection.map.scale;
        own->is_live = matcher_powers(matcher, channel, anchor->detection.map, power);
        own->surprisal_nats = best_window_nats(power, lags, 1, lags_per_cell);
        most_nats = fmax(most_nats, own->surprisal_nats);
        rough += power_roughness(power, lags, lags_per_cell);
        live += own->is_live;
    }
    live = fmax(live, 1);
    memset(pooled, 0, lags * sizeof *pooled);
    for (size_t channel = 0; channel < channels; channel++)
        vector_add_scaled_real(powers + channel * lags, (float)(1 / live), lags, pooled);
    // Hydrophones that hear the same noise count as one, and their mean is no smoother than each.
    anchor->independent =
        clamp(pow(rough / live / power_roughness(pooled, lags, lags_per_cell), 2), 1, live);
    return fmax(best_window_nats(pooled, lags, anchor->independent, lags_per_cell),
                most_nats - log(live));
}

static double least_without_a_quarter(struct matcher matcher, struct anchor anchor,
                                      struct pool *scratch) {
    const struct replica *replica = matcher.replica;
    const size_t channels = matcher.scene->white->channels;
    float *powers = POOL_ARRAY(scratch, float, (channels + 1) * matcher.lags);
    anchor.channels = POOL_ARRAY(scratch, struct anchor_channel, channels);
    double least_nats = INFINITY;
    for (int i = 0; !scratch->failed && i < QUARTER_PLACES; i++) {
        const double middle_hz = replica->centroid_hz +
                                 (double)(2 * i + 1 - QUARTER_PLACES) * replica->bandwidth_hz / 16;
        matcher.skipped_cycles =
            (middle_hz - replica->sampling.center_hz) / replica->sampling.rate_hz;
        least_nats = fmin(least_nats, match_all(&matcher, &anchor, powers + matcher.lags, powers));
    }
    return least_nats;
}

// The detector tries few scales on a chirp. The one with the highest peak shows its paths best.
static void sharpen_scale(const struct matcher *matcher, struct anchor *anchor, float *power,
                          float *sum) {
    const struct replica *replica = matcher->replica;
    const double max_scale = matcher->scene->signatures->max_scale;
    const size_t count = bank_count(replica, max_scale) | 1;
    const size_t coarse = bank_detection_count(replica, max_scale);
    const struct time_map found = anchor->detection.map;
    float most = 0;
    for (size_t member = 0; count > coarse && member < count; member++) {
        const double scale = bank_scale(count, max_scale, member);
        const struct time_map map =
            time_map_through(replica->pivot_s, time_map_at(found, replica->pivot_s), scale);
        if (fabs(scale - found.scale) > 1.5 * max_scale / (double)coarse)
            continue;
        memset(sum, 0, matcher->lags * sizeof *sum);
        for (size_t channel = 0; channel < matcher->scene->white->channels; channel++) {
            matcher_powers(matcher, channel, map, power);
            vector_add_scaled_real(power, 1, matcher->lags, sum);
        }
        const float sharpness = vector_dot_real(sum, sum, matcher->lags);
        anchor->detection.map = sharpness > most ? map : anchor->detection.map;
        most = greater(sharpness, most);
    }
}

static void measure_channels(struct anchor *anchor, const struct matcher *matcher,
                             struct pool *pool, struct pool *scratch) {
    const struct scene *scene = matcher->scene;
    const size_t lags = matcher->lags;
    const size_t channels = scene->white->channels;
    float *powers = POOL_ARRAY(scratch, float, channels *lags);
    float *pooled = POOL_ARRAY(scratch, float, 4 * lags);
    if (scratch->failed)
        return;
    sharpen_scale(matcher, anchor, powers, pooled);
    // Each look is misled by another kind of sound, so the most doubtful one counts.
    double nats =
        fmin(match_all(matcher, anchor, powers, pooled), anchor->detection.surprisal_nats);
    if (nats > scene->candidate_nats && nats < STRUCTURED_FACTOR * scene->threshold_nats)
        nats = fmin(nats,
                    WITHOUT_QUARTER_FACTOR * least_without_a_quarter(*matcher, *anchor, scratch));
    anchor->surprisal_nats = nats;
    for (size_t channel = 0; channel < channels; channel++)
        if (nats > scene->threshold_nats && anchor->channels[channel].is_live &&
            !replica_is_doppler_tolerant(matcher->replica))
            try_other_scales(matcher, channel, anchor->detection.map, nats,
                             &anchor->channels[channel], powers + channel * lags, pooled + lags);
    estimate_paths(matcher, anchor, powers, pooled, pooled + lags);
    keep_paths(anchor, matcher, powers, pool);
}

struct anchor anchor_measure(const struct scene *scene, const struct detection *detection,
                             struct pool *pool) {
    struct anchor anchor = {
        .detection = *detection,
        .span_s = anchor_span_s(scene->signatures, detection->replica),
        .channels = POOL_ARRAY(pool, struct anchor_channel, scene->white->channels),
    };
    struct pool scratch = {0};
    const struct matcher matcher =
        matcher_create(scene, detection->replica, anchor.span_s, &scratch);
    if (!pool->failed && !scratch.failed)
        measure_channels(&anchor, &matcher, pool, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return anchor;
}

double anchor_sound_power(const struct scene *scene, const struct anchor *anchor,
                          const struct detection *detection, struct pool *pool) {
    struct pool scratch = {0};
    const struct matcher matcher =
        matcher_create(scene, detection->replica, anchor->span_s / 2, &scratch);
    const float peak =
        scratch.failed ? 0 : matcher_peak_in_sound(&matcher, anchor->clearest, detection->map);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return peak;
}
