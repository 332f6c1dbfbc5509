#include "acquire/follower.h"

#include "acquire/attempts.h"
#include "acquire/evidence.h"
#include "acquire/jump.h"
#include "base/numbers.h"

#include <string.h>

// How much the speed may change in a second: that of a heaving source, and that of one hydrophone
// against its array.
static const double WALK_MPS = 0.25;
static const double MEMBER_WALK_MPS = 0.05;

// Fading makes errors this many times the variance that noise explains. The smoother learns the
// factor afterwards; the filter must be safe.
static const double FADING_INFLATION = 6;

// However high the SNR, paths that change leave errors of this much of a resolution cell.
static const double LEAST_DELAY_CELLS = 0.08;
static const double LEAST_DOPPLER_CELLS = 0.01;

// The first segment is held to more than LOCK_NATS, since it would lead all others astray.
static const double FIRST_LOCK_NATS = 7;

// After so many misses in a row, ever fewer of the pilots are looked for.
enum { PATIENCE = 3 };

// That leaves seven points on the quickest heave of a boat, whose period is about 3 s.
static const double LONGEST_STRIDE_S = 0.42;
enum { KEPT_AT_ENDS = 2 };

// A jump that is noticed late calls for another pass, up to so many.
enum { MOST_PASSES = 4 };

struct follower {
    const struct premise *premise;
    struct array_track *track;
    struct kalman filter;
    struct kalman *offsets; // [member]
    struct search_hydrophone *hydrophones;
    struct profiles profiles;
    struct warp_point *points; // [segment]: where the filter had it
    struct jump *jumps;        // of this pass and earlier ones
    size_t jump_count;
    size_t passes;
    bool must_repeat;
    size_t last_jump;  // segment
    size_t last_found; // segment
    size_t misses;
    bool has_just_faded;
    double last_nats; // of the segment that was last looked for
    bool is_ample;    // that one was so clear that the next need not be
    struct pool *pool;
};

static double walk_per_s(const struct follower *follower, double walk_mps) {
    return pow(walk_mps / follower->premise->scene->signatures->plan->sound_speed_mps, 2);
}

// The Cramer-Rao bounds of a delay and of a frequency.
static void take_match(const struct segment *segment, struct match match, struct kalman *filter,
                       struct warp_measurements *list, struct pool *pool) {
    const struct replica *replica = segment->replica;
    const double noise = 6 / (4 * M_PI * M_PI * fmax(match.snr, 1));
    const double lever_s = replica->pivot_s - replica->duration_s / 2;
    const struct warp_measurement measurements[] = {
        {WARP_DELAY, match.point.time_s, match.point.delay_s + lever_s * match.point.slope,
         (noise + LEAST_DELAY_CELLS * LEAST_DELAY_CELLS) / pow(replica->bandwidth_hz, 2), lever_s},
        {WARP_SLOPE, match.point.time_s, match.point.slope,
         (noise + LEAST_DOPPLER_CELLS * LEAST_DOPPLER_CELLS) /
             pow(replica->coherent_s * replica->centroid_hz, 2),
         0}};
    for (size_t i = 0; i < (replica_is_doppler_tolerant(replica) ? 1 : 2); i++) {
        struct warp_measurement inflated = measurements[i];
        inflated.variance *= FADING_INFLATION;
        kalman_update(filter, &inflated);
        warp_measurements_add(list, measurements[i], pool);
    }
}

static void take_result(struct follower *follower, size_t index,
                        const struct search_result *result) {
    const struct segment *segment = &follower->premise->signature->segments[index];
    struct array_track *track = follower->track;
    take_match(segment, result->array, &follower->filter, &track->measurements, follower->pool);
    for (size_t m = 0; track->member_count > 1 && m < track->member_count; m++) {
        struct match own = result->hydrophones[m];
        own.point.delay_s -= track->members[m].delay_s;
        if (own.surprisal_nats > LOCK_NATS)
            take_match(segment, own, &follower->offsets[m], &track->members[m].offsets,
                       follower->pool);
    }
    const double lever_s = segment->replica->pivot_s - segment->replica->duration_s / 2;
    const struct warp_point point = result->array.point;
    const struct warp_point placed = {
        point.time_s,
        point.delay_s + lever_s * (point.slope - kalman_point(&follower->filter).slope),
        kalman_point(&follower->filter).slope};
    track->arrivals_s[index] = time_map_at(time_map_tangent(track->base, placed), segment->start_s);
    follower->last_found = index;
    follower->misses = 0;
}

// Moves the filters to the segment. Its profiles may come from `scratch`.
static struct search prepare_search(struct follower *follower, const struct segment *segment,
                                    struct profiles *coarse, struct pool *scratch) {
    const struct replica *replica = segment->replica;
    const struct array_track *track = follower->track;
    kalman_move(&follower->filter, segment_middle_s(segment));
    for (size_t m = 0; m < track->member_count; m++) {
        kalman_move(&follower->offsets[m], segment_middle_s(segment));
        const struct warp_point offset = kalman_point(&follower->offsets[m]);
        follower->hydrophones[m] = (struct search_hydrophone){
            track->members[m].channel, track->members[m].delay_s + offset.delay_s, offset.slope};
    }
    if (replica->decimation < follower->profiles.decimation)
        follower->profiles = profiles_regrid(&follower->profiles, replica, follower->pool);
    const bool is_coarser = replica->decimation > follower->profiles.decimation;
    if (is_coarser && !follower->pool->failed)
        *coarse = profiles_regrid(&follower->profiles, replica, scratch);
    follower->pool->failed |= scratch->failed;
    return (struct search){follower->premise->scene->white,
                           replica,
                           segment->start_s,
                           track->base,
                           is_coarser ? coarse : &follower->profiles,
                           follower->hydrophones,
                           follower->premise->anchor->independent};
}

static void take_jump(struct follower *follower, size_t index, struct jump jump) {
    const struct premise *premise = follower->premise;
    struct array_track *track = follower->track;
    const double sign = index > premise->segment ? 1 : -1;
    const double cell_s = 1 / premise->signature->segments[index].replica->bandwidth_hz;
    struct warp_measurement step = {WARP_JUMP, jump.time_s, jump.size_s, 16 * cell_s * cell_s, 0};
    warp_measurements_add(&track->measurements, step, follower->pool);
    step.value *= sign;
    kalman_restart(&follower->filter, &step);
    track->anchor_is_stray |= follower->last_found == premise->segment;
    struct jump *kept = segment_is_marker(&premise->signature->segments[index]) && sign > 0
                            ? &track->marker_jump
                            : &track->jump;
    *kept = (struct jump){jump.time_s, kept->size_s + jump.size_s, index};
    follower->last_jump = index;
}

// Returns false if the pass must be repeated.
static bool take_new_jump(struct follower *follower, size_t index, const struct search *search,
                          double lateness_s) {
    const struct signature *signature = follower->premise->signature;
    if (index > follower->premise->segment && segment_is_marker(&signature->segments[index]) &&
        follower->jump_count > 0 && follower->passes < MOST_PASSES &&
        jump_add_whole_blocks(&follower->jumps[follower->jump_count - 1], lateness_s, signature)) {
        follower->must_repeat = true;
        return false;
    }
    struct jump jump =
        jump_locate(&(struct jump_question){follower->premise, search, follower->points,
                                            follower->last_jump, index, lateness_s},
                    follower->pool);
    if (jump.segment != index && follower->passes >= MOST_PASSES)
        jump = (struct jump){segment_middle_s(&signature->segments[index]) -
                                 (index > follower->last_jump ? 1 : -1) / signature->bandwidth_hz,
                             jump.size_s, index};
    struct jump *jumps =
        pool_grow(follower->pool, follower->jumps, follower->jump_count, sizeof jump);
    if (!jumps)
        return false;
    follower->jumps = jumps;
    jumps[follower->jump_count++] = jump;
    follower->must_repeat = jump.segment != index;
    if (!follower->must_repeat)
        take_jump(follower, index, jump);
    return !follower->must_repeat;
}

static void visit(struct follower *follower, size_t index, struct pool *scratch) {
    const struct premise *premise = follower->premise;
    const struct segment *segment = &premise->signature->segments[index];
    struct profiles coarse = {0};
    const struct search search = prepare_search(follower, segment, &coarse, scratch);
    if (follower->pool->failed)
        return;
    bool has_jumped = false;
    for (size_t i = 0; i < follower->jump_count; i++)
        if (follower->jumps[i].segment == index) {
            take_jump(follower, index, follower->jumps[i]);
            has_jumped = true;
        }
    follower->points[index] = kalman_point(&follower->filter);
    const bool is_first = follower->last_found == premise->segment;
    struct attempt attempt = attempt_segment(premise, segment, &search, &follower->filter,
                                             follower->has_just_faded, scratch);
    follower->pool->failed |= scratch->failed;
    if (follower->pool->failed)
        return;
    const struct search_result *result = &attempt.result;
    const bool is_found = evidence_net_nats(&search, result, segment_is_marker(segment)) >
                          (is_first ? FIRST_LOCK_NATS : LOCK_NATS);
    follower->misses += !is_found;
    const bool is_sudden_fade =
        attempt.is_faded && !follower->has_just_faded && attempt.jump_s == 0;
    follower->has_just_faded = attempt.is_faded && attempt.jump_s == 0 && !has_jumped;
    follower->is_ample = is_found && !attempt.is_faded && result->array.surprisal_nats > AMPLE_NATS;
    follower->track->has_faded |= attempt.is_faded;
    follower->track->is_abandoned = premise->effort == EFFORT_QUICK && is_first &&
                                    attempt.is_faded && !segment_is_marker(segment);
    if (is_first && is_found && isnan(follower->track->first_slope) &&
        !replica_is_doppler_tolerant(segment->replica))
        follower->track->first_slope = result->array.point.slope;
    if (attempt.jump_s != 0 && !take_new_jump(follower, index, &search, attempt.jump_s))
        return;
    // A marker that a jump parts from the blocks may be any other packet's.
    if (!(has_jumped || attempt.jump_s != 0) || !segment_is_marker(segment))
        follower->last_nats = evidence_add(follower->track, premise->anchor, &search, result,
                                           segment_is_marker(segment), is_found);
    if (!is_found)
        return;
    follower->filter.covariance[KALMAN_SLOPE][KALMAN_SLOPE] += attempt.added_slope_variance;
    follower->filter.covariance[KALMAN_DELAY][KALMAN_DELAY] += attempt.added_delay_variance_s2;
    take_result(follower, index, result);
    follower->points[index] = kalman_point(&follower->filter);
    float *work = POOL_ARRAY(scratch, float, 2 * follower->profiles.count);
    // One faded segment may have been cut by a jump, and would teach the paths beyond it.
    if (work && search.profiles == &follower->profiles && !is_sudden_fade)
        profiles_learn(&follower->profiles, result->powers, segment->replica, work);
}

// Whether the recording holds most of it.
static bool is_held(const struct follower *follower, const struct segment *segment) {
    const struct scene *scene = follower->premise->scene;
    const double middle_s =
        time_map_at(time_map_tangent(follower->track->base, kalman_point(&follower->filter)),
                    segment_middle_s(segment));
    return middle_s - segment->replica->duration_s / 4 >= scene->view_from_s &&
           middle_s + segment->replica->duration_s / 4 <= scene->white->recorded_s;
}

static bool goes_on(const struct follower *follower) {
    return !follower->pool->failed && !follower->must_repeat && !follower->track->is_abandoned &&
           !anchor_is_chance(follower->premise, follower->track);
}

// Clear pilots in quick succession say more than the warp needs, so every other one is passed over,
// but for the first and the last few.
static bool can_pass_over(const struct follower *follower, ptrdiff_t index, ptrdiff_t step) {
    const struct signature *signature = follower->premise->signature;
    const ptrdiff_t ahead = index + KEPT_AT_ENDS * step;
    if (!follower->is_ample || follower->premise->effort != EFFORT_QUICK ||
        follower->jump_count > 0 || follower->profiles.lessons <= KEPT_AT_ENDS || ahead < 0 ||
        ahead >= (ptrdiff_t)signature->segment_count)
        return false;
    const struct segment *segment = &signature->segments[index];
    return !segment_is_marker(segment) && !segment->is_searched &&
           signature->segments[ahead].element == segment->element &&
           segment[step].transmitter == segment->transmitter &&
           fabs(segment[step].start_s - segment[-step].start_s) < LONGEST_STRIDE_S;
}

static void pass_over(struct follower *follower, size_t index) {
    kalman_move(&follower->filter,
                segment_middle_s(&follower->premise->signature->segments[index]));
    follower->points[index] = kalman_point(&follower->filter);
    follower->track->block_nats += follower->last_nats;
    follower->track->others_found++;
    follower->is_ample = false;
}

static void walk(struct follower *follower, ptrdiff_t step) {
    const struct signature *signature = follower->premise->signature;
    const size_t transmitter = signature->segments[follower->premise->segment].transmitter;
    struct array_track *track = follower->track;
    follower->last_found = follower->last_jump = follower->premise->segment;
    follower->misses = 0;
    follower->has_just_faded = follower->is_ample = false;
    for (ptrdiff_t i = (ptrdiff_t)follower->premise->segment + step;
         i >= 0 && i < (ptrdiff_t)signature->segment_count && goes_on(follower); i += step) {
        const struct segment *segment = &signature->segments[i];
        if (segment->transmitter != transmitter || !is_held(follower, segment))
            continue;
        *(segment_is_marker(segment) ? &track->markers_held : &track->others_held) += 1;
        const size_t misses = follower->misses;
        const bool is_last = i == 0 || i + 1 == (ptrdiff_t)signature->segment_count;
        if (misses >= PATIENCE && (misses & (misses - 1)) != 0 &&
            !(segment_is_marker(segment) && (is_last || segment->is_searched))) {
            *(segment_is_marker(segment) ? &track->marker_nats : &track->block_nats) +=
                fmin(follower->last_nats, 0);
            follower->misses++;
            continue;
        }
        if (can_pass_over(follower, i, step)) {
            pass_over(follower, (size_t)i);
            continue;
        }
        struct pool scratch = {0};
        visit(follower, (size_t)i, &scratch);
        follower->pool->failed |= scratch.failed;
        pool_release(&scratch);
    }
}

static void copy_profiles(struct follower *follower) {
    const struct anchor *anchor = follower->premise->anchor;
    const struct array_track *track = follower->track;
    const size_t count = anchor->profiles.count;
    follower->profiles =
        profiles_create(track->member_count, count, anchor->detection.replica, follower->pool);
    for (size_t m = 0; !follower->pool->failed && m < track->member_count; m++) {
        const size_t channel = track->members[m].channel;
        follower->profiles.first_s[m] = anchor->profiles.first_s[channel];
        memcpy(follower->profiles.shares + m * count, anchor->profiles.shares + channel * count,
               count * sizeof(float));
    }
}

// Sets the filters at the anchor, whose slope is `slope` unless it can measure that itself.
static struct search_result start(struct follower *follower, double slope, struct pool *scratch) {
    const struct premise *premise = follower->premise;
    const struct segment *segment = &premise->signature->segments[premise->segment];
    const struct replica *replica = segment->replica;
    const double max_scale = premise->scene->signatures->max_scale;
    const double lever_s = replica->pivot_s - replica->duration_s / 2;
    const double time_s = segment_middle_s(segment);
    const double walk = walk_per_s(follower, MEMBER_WALK_MPS);
    const double cell_s2 = pow(replica->bandwidth_hz, -2);
    follower->filter = kalman_create((struct warp_point){time_s, 0, 0},
                                     pow(lever_s * max_scale, 2) * 1e4 + 1e4 * cell_s2,
                                     max_scale * max_scale / 3, walk_per_s(follower, WALK_MPS));
    for (size_t m = 0; m < follower->track->member_count; m++) {
        const double own = follower->track->members[m].slope;
        follower->offsets[m] =
            kalman_create((struct warp_point){time_s, -lever_s * own, own}, cell_s2,
                          own != 0 ? pow(replica->scale_tolerance, 2) : 4 * walk, walk);
    }
    copy_profiles(follower);
    if (follower->pool->failed)
        return (struct search_result){0};
    struct profiles coarse = {0};
    const struct search search = prepare_search(follower, segment, &coarse, scratch);
    const struct search_region region = {
        {time_s, -lever_s * slope, slope},
        replica_is_doppler_tolerant(replica) ? 0 : fmin(1.5 * replica->scale_tolerance, max_scale),
        -lever_s,
        1 / replica->bandwidth_hz};
    return search_run(&search, region, scratch);
}

static void run_pass(struct follower *follower, const bool *takes_part) {
    const struct premise *premise = follower->premise;
    const struct anchor *anchor = premise->anchor;
    const struct segment *segment = &premise->signature->segments[premise->segment];
    const size_t channels = premise->scene->white->channels;
    struct array_track *track = follower->track;
    const struct time_map found = anchor->detection.map;
    follower->passes++;
    follower->must_repeat = false;
    *track = (struct array_track){
        .base = time_map_through(segment_pivot_s(segment),
                                 time_map_at(found, segment->replica->pivot_s), 0),
        .first_slope = NAN,
        .members = POOL_ARRAY(follower->pool, struct track_member, channels),
        .arrivals_s = POOL_ARRAY(follower->pool, double, premise->signature->segment_count),
    };
    if (follower->pool->failed)
        return;
    for (size_t i = 0; i < premise->signature->segment_count; i++)
        track->arrivals_s[i] = NAN;
    for (size_t channel = 0; channel < channels; channel++) {
        const struct anchor_channel *own = &anchor->channels[channel];
        if (takes_part[channel])
            track->members[track->member_count++] = (struct track_member){
                .channel = channel,
                .delay_s = own->delay_s,
                .slope = found.scale - own->scale,
                .evidence_nats = own->surprisal_nats - log((double)anchor->profiles.count)};
    }
    struct pool scratch = {0};
    const struct search_result result = start(follower, 1 / (1 + found.scale) - 1, &scratch);
    follower->pool->failed |= scratch.failed;
    if (!follower->pool->failed) {
        take_result(follower, premise->segment, &result);
        follower->points[premise->segment] = kalman_point(&follower->filter);
        const struct kalman at_anchor = follower->filter;
        struct kalman *offsets = POOL_ARRAY(&scratch, struct kalman, track->member_count);
        if (offsets)
            memcpy(offsets, follower->offsets, track->member_count * sizeof *offsets);
        walk(follower, 1);
        track->slope = kalman_point(&follower->filter).slope;
        follower->filter = at_anchor;
        if (offsets && premise->segment > 0) {
            memcpy(follower->offsets, offsets, track->member_count * sizeof *offsets);
            copy_profiles(follower);
            walk(follower, -1);
        }
    }
    follower->pool->failed |= scratch.failed;
    pool_release(&scratch);
}

static bool rests_on_pilots(const struct premise *premise, const struct array_track *track) {
    return !segment_is_marker(&premise->signature->segments[premise->segment]) &&
           premise->signature->type->waveform.pilots_per_block > 0 && track->markers_found == 0 &&
           track->others_found > 0;
}

struct array_track *follow_array(const struct premise *premise, const bool *takes_part,
                                 struct pool *pool) {
    const size_t channels = premise->scene->white->channels;
    struct follower follower = {
        .premise = premise,
        .track = POOL_NEW(pool, struct array_track),
        .offsets = POOL_ARRAY(pool, struct kalman, channels),
        .hydrophones = POOL_ARRAY(pool, struct search_hydrophone, channels),
        .points = POOL_ARRAY(pool, struct warp_point, premise->signature->segment_count),
        .pool = pool,
    };
    if (!follower.track)
        return NULL;
    for (follower.must_repeat = true; follower.must_repeat && !pool->failed;)
        run_pass(&follower, takes_part);
    const struct search search = {premise->scene->white,
                                  NULL,
                                  0,
                                  follower.track->base,
                                  &follower.profiles,
                                  follower.hydrophones,
                                  premise->anchor->independent};
    bool are_real = true;
    for (size_t i = 0; !pool->failed && i < follower.jump_count; i++)
        are_real &= jump_is_real(premise, &search, follower.points, follower.jumps[i], pool);
    struct premise steady = *premise;
    steady.may_jump = false;
    if (!are_real && !pool->failed) {
        follower.premise = &steady;
        follower.jump_count = 0;
        run_pass(&follower, takes_part);
    }
    if (!pool->failed && rests_on_pilots(premise, follower.track))
        follower.track->repeat_nats = evidence_of_repeat_nats(premise, &search, follower.points,
                                                              follower.track->jump.size_s, pool);
    return pool->failed ? NULL : follower.track;
}
