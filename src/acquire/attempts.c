#include "acquire/attempts.h"

#include "base/numbers.h"

// How far the speed at a packet's start may lie from its mean, or from that of GPS.
static const double LIKELY_WIDTH_MPS = 1;

// Paths that fade move the peak by this many cells of 1 / bandwidth.
static const double LEAST_REACH_CELLS = 2;

// A match with less than this share of the promised SNR may be a sidelobe. One found further off
// replaces it if it is this many times stronger, and noise would give it with a chance under
// exp(-RARE_NATS).
static const double FADED_SHARE = 0.15;
static const double BETTER_FACTOR = 3;
static const double RARE_NATS = 15;

// A marker has all of its power known, and an echo of it may lie just where it was expected.
static const double FADED_MARKER_SHARE = 0.5;
static const double BETTER_MARKER_FACTOR = 1.8;

// A comb of pilots matches itself a part of a symbol later, with up to 0.7 of the power.
static const double BETTER_THAN_REPEAT = 1.35;

// A recorder drops samples and never adds them, but a trial may give a gap as too short.
static const double LONGEST_DROP_S = 0.25;
static const double LONGEST_DELAY_S = 0.05;

// The filter's prediction, for slopes between these two.
static struct search_region region_of(const struct kalman *filter, const struct replica *replica,
                                      double low_slope, double high_slope) {
    const double(*covariance)[KALMAN_STATES] = filter->covariance;
    const struct warp_point mean = kalman_point(filter);
    const double per_slope_s =
        covariance[KALMAN_DELAY][KALMAN_SLOPE] / covariance[KALMAN_SLOPE][KALMAN_SLOPE];
    const double variance_s2 = covariance[KALMAN_DELAY][KALMAN_DELAY] -
                               per_slope_s * covariance[KALMAN_DELAY][KALMAN_SLOPE];
    const double slope = (low_slope + high_slope) / 2;
    return (struct search_region){
        {mean.time_s, mean.delay_s + per_slope_s * (slope - mean.slope), slope},
        (high_slope - low_slope) / 2,
        per_slope_s,
        SEARCH_SIGMAS * sqrt(fmax(variance_s2, 0)) + LEAST_REACH_CELLS / replica->bandwidth_hz};
}

static struct search_region region_around(const struct kalman *filter,
                                          const struct replica *replica, double slope, double reach,
                                          double bound) {
    return region_of(filter, replica, clamp(slope - reach, -bound, bound),
                     clamp(slope + reach, -bound, bound));
}

// Takes the region's result if it is that strong.
static bool try_region(const struct search *search, struct search_region region,
                       struct attempt *attempt, double least_snr, struct pool *pool) {
    const struct search_result result = search_run(search, region, pool);
    const bool is_better =
        result.array.snr > least_snr && result.array.surprisal_nats - result.cost_nats > RARE_NATS;
    if (is_better)
        attempt->result = result;
    return is_better;
}

// Pilots that every block repeats cannot show a longer jump than that, and no marker one that
// reaches its neighbour.
static struct search_region jump_region(const struct premise *premise,
                                        const struct segment *segment,
                                        struct search_region region) {
    const struct signature *signature = premise->signature;
    const struct waveform *waveform = &signature->type->waveform;
    double early_s = LONGEST_DROP_S;
    double late_s = LONGEST_DELAY_S;
    if (!segment_is_marker(segment) && waveform->pilots_per_block > 0) {
        late_s = fmin(late_s, waveform->block_s / 16);
        early_s = fmin(early_s, 0.98 * waveform->block_s - late_s);
    }
    for (size_t i = 0; i < signature->segment_count; i++) {
        const struct segment *other = &signature->segments[i];
        if (other != segment && other->replica == segment->replica && segment_is_marker(segment)) {
            early_s = fmin(early_s, 0.45 * fabs(other->start_s - segment->start_s));
            late_s = fmin(late_s, early_s);
        }
    }
    const double sign = segment > &signature->segments[premise->segment] ? 1 : -1;
    region.center.delay_s += sign * (late_s - early_s) / 2;
    region.delay_reach_s = (early_s + late_s) / 2;
    return region;
}

// The two halves of a segment that a jump cuts may both match repeats of its pilots, at a place
// where neither is. So the size of a jump is left to the next segment, if that is like this one.
static bool may_be_cut(const struct premise *premise, const struct segment *segment) {
    const struct signature *signature = premise->signature;
    const ptrdiff_t index = segment - signature->segments;
    const ptrdiff_t next = index + (index > (ptrdiff_t)premise->segment ? 1 : -1);
    return !segment_is_marker(segment) && isfinite(segment->replica->repeat_s) && next >= 0 &&
           next < (ptrdiff_t)signature->segment_count &&
           signature->segments[next].element == segment->element;
}

// Gain control treats markers and blocks differently, so the anchor says best what its twin can
// show. Infinite for any other segment.
static double twin_snr(const struct premise *premise, const struct search *search) {
    double snr = search->replica == premise->anchor->detection.replica ? 0 : INFINITY;
    for (size_t h = 0; h < search->profiles->hydrophones; h++)
        snr += premise->anchor->channels[search->hydrophones[h].channel].snr;
    return snr;
}

static void look_further(const struct premise *premise, const struct segment *segment,
                         const struct search *search, const struct kalman *filter,
                         struct search_region usual, bool may_jump, struct attempt *attempt,
                         struct pool *pool) {
    const double bound = BEYOND_MAX_SPEED * premise->scene->signatures->max_scale;
    const double promised_snr =
        fmin(search_expectation(search, SIZE_MAX).snr, twin_snr(premise, search));
    const double here_snr = attempt->result.array.snr;
    const double least_snr =
        segment_is_marker(segment)
            ? fmax(FADED_MARKER_SHARE * promised_snr, BETTER_MARKER_FACTOR * here_snr)
            : fmax(2 * FADED_SHARE * promised_snr, BETTER_FACTOR * here_snr);
    const struct warp_point expected = kalman_point(filter);
    const double lever_s = segment->replica->pivot_s - segment->replica->duration_s / 2;
    // A chirp cannot tell a sudden change of speed from a jump.
    const bool is_open = usual.slope_reach >= premise->scene->signatures->max_scale / 2;
    if ((is_open || !replica_is_doppler_tolerant(segment->replica)) &&
        try_region(search, region_of(filter, segment->replica, -bound, bound), attempt, least_snr,
                   pool)) {
        const struct warp_point found = attempt->result.array.point;
        attempt->added_slope_variance = is_open ? 0 : pow(found.slope - expected.slope, 2);
        attempt->added_delay_variance_s2 = is_open ? 0 : pow(found.delay_s - expected.delay_s, 2);
        return;
    }
    if (!may_jump ||
        !try_region(search, jump_region(premise, segment, usual), attempt, least_snr, pool))
        return;
    const struct warp_point found = attempt->result.array.point;
    const double slope_change =
        replica_is_doppler_tolerant(segment->replica) ? found.slope - expected.slope : 0;
    attempt->jump_s =
        found.delay_s - expected.delay_s + lever_s * slope_change -
        (is_open ? usual.delay_per_slope_s * (found.slope - expected.slope - slope_change) : 0);
}

// The last but one of a long run of pilots, by when most jumps have come. The repeats of one
// transmitter's pilots may be another's own.
static bool is_late_check(const struct premise *premise, const struct segment *segment) {
    const struct signature *signature = premise->signature;
    const struct segment *end = signature->segments + signature->segment_count;
    size_t later = 0;
    for (const struct segment *other = segment + 1; other < end && later < 2; other++)
        later += other->element == segment->element && other->transmitter == segment->transmitter;
    return !segment_is_marker(segment) && isfinite(segment->replica->repeat_s) && later == 1 &&
           signature->type->waveform.transmitters == 1 &&
           segment > &signature->segments[premise->segment + 1];
}

// A jump may leave the track on a repeat of the pilots, where it seems to go on.
static void check_for_repeat(const struct premise *premise, const struct segment *segment,
                             const struct search *search, struct attempt *attempt,
                             struct pool *pool) {
    const struct match here = attempt->result.array;
    struct attempt other = *attempt;
    if (!try_region(search,
                    jump_region(premise, segment, (struct search_region){.center = here.point}),
                    &other, BETTER_THAN_REPEAT * here.snr, pool))
        return;
    other.jump_s = other.result.array.point.delay_s - here.point.delay_s;
    if (BETTER_FACTOR * replica_sidelobe_at(segment->replica, other.jump_s) *
            other.result.array.snr >
        here.snr)
        *attempt = other;
}

struct attempt attempt_segment(const struct premise *premise, const struct segment *segment,
                               const struct search *search, const struct kalman *filter,
                               bool follows_fade, struct pool *pool) {
    const struct signatures *signatures = premise->scene->signatures;
    const double slope = kalman_point(filter).slope;
    const double reach = SEARCH_SIGMAS * sqrt(filter->covariance[KALMAN_SLOPE][KALMAN_SLOPE]);
    const double bound = signatures->max_scale;
    const bool is_open = reach > bound;
    const struct search_region usual = region_around(filter, segment->replica, slope, reach,
                                                     is_open ? bound : BEYOND_MAX_SPEED * bound);
    const double likely_reach = LIKELY_WIDTH_MPS / signatures->plan->sound_speed_mps;
    const bool is_paired = !isnan(premise->paired_scale);
    const double likely_scale = is_paired ? premise->paired_scale : premise->gps_scale;
    const bool has_hint = is_open && !isnan(likely_scale) && 2 * likely_reach < bound &&
                          !replica_is_doppler_tolerant(segment->replica);
    const struct match promised = search_expectation(search, SIZE_MAX);
    struct attempt attempt = {
        .result = search_run(search,
                             has_hint ? region_around(filter, segment->replica, -likely_scale,
                                                      likely_reach, BEYOND_MAX_SPEED * bound)
                                      : usual,
                             pool)};
    // Pilots may match at half their power at quite another speed.
    if (has_hint && (!is_paired || (attempt.result.array.snr < promised.snr / 2 &&
                                    (premise->effort != EFFORT_QUICK ||
                                     attempt.result.array.snr > FADED_SHARE * promised.snr)))) {
        const struct search_result result = search_run(search, usual, pool);
        if (result.array.surprisal_nats - result.cost_nats >
            attempt.result.array.surprisal_nats - attempt.result.cost_nats)
            attempt.result = result;
    }
    const double share =
        segment_is_marker(segment) || follows_fade ? FADED_MARKER_SHARE : FADED_SHARE;
    attempt.is_faded =
        attempt.result.array.snr < share * promised.snr && promised.surprisal_nats > RARE_NATS;
    if (premise->effort == EFFORT_THOROUGH && attempt.is_faded && !pool->failed)
        look_further(premise, segment, search, filter, usual,
                     premise->may_jump && (follows_fade || !may_be_cut(premise, segment)), &attempt,
                     pool);
    else if (premise->may_jump && attempt.result.array.surprisal_nats > 2 * RARE_NATS &&
             is_late_check(premise, segment) && !pool->failed)
        check_for_repeat(premise, segment, search, &attempt, pool);
    return attempt;
}
