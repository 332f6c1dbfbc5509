#include "sync/postamble.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

// Paths weaker than this share of the strongest add nothing to the match.
static const float USEFUL_PATH_SHARE = 0.02F;

// How far one hydrophone's scale may lie from the array's: 0.15 m/s.
static const double ARRAY_SCALE_SPREAD = 1e-4;

static const double SLACK_LAGS = 4;

// The span of the useful paths on all hydrophones.
static struct delay_span span_of_paths(const struct packet_signal *signal) {
    struct delay_span span = {0, 0};
    for (size_t h = 0; h < signal->hydrophone_count; h++) {
        const struct delay_profile *profile = &signal->hydrophones[h].profile;
        const float level =
            USEFUL_PATH_SHARE * profile->power[index_of_largest(profile->power, profile->count)];
        for (size_t lag = 0; lag < profile->count; lag++)
            if (profile->power[lag] >= level) {
                const double delay_s = profile->first_s + (double)lag * profile->spacing_s;
                span = (struct delay_span){fmin(span.from_s, delay_s), fmax(span.to_s, delay_s)};
            }
    }
    return span;
}

// match[i] is how well the preamble's pattern of paths fits the postamble's when it is moved by
// first_shift + i lags. Whole patterns are compared, as the strongest path need not stay the same.
// Returns the fraction of a lag by which the two grids differ.
static double match_profiles(const struct delay_profile *early, const struct arrivals *late,
                             int64_t first_shift, size_t shifts, float *match) {
    const double offset = (early->first_s - late->profile.first_s) / early->spacing_s;
    const float peak = early->power[index_of_largest(early->power, early->count)];
    float *amplitude = late->profile.power;
    for (size_t lag = 0; lag < late->profile.count; lag++)
        amplitude[lag] = sqrtf(amplitude[lag] / (float)late->peak_power);
    for (size_t lag = 0; lag < early->count; lag++) {
        if (early->power[lag] < USEFUL_PATH_SHARE * peak)
            continue;
        const float weight = sqrtf(early->power[lag] / peak);
        const struct overlap overlap =
            overlap_of((int64_t)lag + llround(offset) + first_shift, shifts, late->profile.count);
        for (size_t i = 0; i < overlap.count; i++)
            match[overlap.before + i] += weight * amplitude[overlap.from + i];
    }
    return round(offset) - offset;
}

// Sets each hydrophone's `lateness` in lags, near the shift that suits them all.
static bool choose_shifts(float *matches, size_t hydrophones, size_t shifts, size_t leeway,
                          double *lateness) {
    float *total = matches + hydrophones * shifts;
    for (size_t i = 0; i < hydrophones * shifts; i++)
        total[i % shifts] += matches[i];
    const size_t common = index_of_largest(total, shifts);
    const size_t first = common - min_size(leeway, common);
    const size_t count = min_size(common + leeway + 1, shifts) - first;
    for (size_t h = 0; h < hydrophones; h++) {
        const float *match = isnan(lateness[h]) ? total : matches + h * shifts;
        const size_t best = first + index_of_largest(match + first, count);
        const double fraction =
            best == 0 || best + 1 == shifts
                ? 0
                : parabola_vertex(match[best - 1], match[best], match[best + 1]);
        lateness[h] = (isnan(lateness[h]) ? 0 : lateness[h]) + (double)best + fraction;
    }
    return total[common] > 0;
}

// The maps are known to hold at the marker `since`, and the search covers any speed from there on.
static double pair_doppler(const struct packet_signal *signal, const struct signature *signature,
                           const struct marker *preamble, const struct marker *since,
                           const struct marker *postamble, double max_scale, struct pool *pool) {
    const size_t hydrophones = signal->hydrophone_count;
    const double rate_hz = signature->sampling.rate_hz;
    const double apart_s = postamble->pivot_s - preamble->pivot_s;
    const double rough_scale = signal->hydrophones[0].map.scale;
    const double step_s = postamble->pivot_s - since->pivot_s;
    const double reach = fabs(step_s) * max_scale * rate_hz + SLACK_LAGS;
    const int64_t first_shift = (int64_t)floor(step_s * rough_scale * rate_hz - reach);
    const size_t shifts = (size_t)ceil(2 * reach) + 2;
    const struct delay_span paths = span_of_paths(signal);
    const double margin_s = 32 / rate_hz; // for a measure of the noise
    const struct sounder sounder = sounder_create(
        signal->baseband, signature, postamble,
        (struct delay_span){paths.from_s + (double)first_shift / rate_hz - margin_s,
                            paths.to_s + (double)(first_shift + (int64_t)shifts) / rate_hz +
                                margin_s},
        pool);
    float *matches = POOL_ARRAY(pool, float, (hydrophones + 1) * shifts);
    double *lateness = POOL_ARRAY(pool, double, hydrophones);
    for (size_t h = 0; !pool->failed && h < hydrophones; h++) {
        const struct hydrophone *hydrophone = &signal->hydrophones[h];
        const struct arrivals late =
            sounder_measure(&sounder, hydrophone->channel, hydrophone->map, pool);
        lateness[h] = !pool->failed && arrivals_are_heard(&late)
                          ? match_profiles(&hydrophone->profile, &late, first_shift, shifts,
                                           matches + h * shifts)
                          : NAN;
    }
    const size_t leeway = 2 + (size_t)(ARRAY_SCALE_SPREAD * fabs(step_s) * rate_hz);
    if (pool->failed || !choose_shifts(matches, hydrophones, shifts, leeway, lateness))
        return NAN;
    double sum = 0;
    for (size_t h = 0; h < hydrophones; h++) {
        struct time_map *map = &signal->hydrophones[h].map;
        const double sent_s = time_map_at(*map, preamble->pivot_s);
        const double late_s = (lateness[h] + (double)first_shift) / rate_hz;
        const double received_s = time_map_at(*map, postamble->pivot_s + late_s) - sent_s;
        *map = time_map_through(preamble->pivot_s, sent_s, apart_s / received_s - 1);
        sum += map->scale;
    }
    return sum / (double)hydrophones;
}

// Over a whole train of markers the drift may pass their spacing, and over less it may pass that
// of the paths. So a train is followed in steps that can each drift by a few lags only.
double postamble_doppler(const struct packet_signal *signal, const struct signature *signature,
                         const struct marker *preamble, const struct marker *postamble,
                         double max_scale, struct pool *pool) {
    const double least_step_s = SLACK_LAGS / (max_scale * signature->sampling.rate_hz);
    const ptrdiff_t direction = postamble > preamble ? 1 : -1;
    const struct marker *since = preamble;
    double scale = NAN;
    for (const struct marker *next = preamble; next != postamble && !pool->failed;) {
        next += direction;
        if (next != postamble && (next->shape != postamble->shape ||
                                  next->element->transmitter != postamble->element->transmitter ||
                                  fabs(next->pivot_s - since->pivot_s) < least_step_s))
            continue;
        struct pool scratch = {0};
        const double found =
            pair_doppler(signal, signature, preamble, since, next, max_scale, &scratch);
        pool->failed |= scratch.failed;
        pool_release(&scratch);
        if (!isnan(found)) {
            since = next;
            scale = found;
        }
    }
    return scale;
}
