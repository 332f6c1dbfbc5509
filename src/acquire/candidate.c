#include "acquire/candidate.h"

#include "acquire/arrays.h"
#include "acquire/outline.h"
#include "base/numbers.h"

#include <limits.h>
#include <stdlib.h>

// An echo has less than this share of the power of the arrival that it follows or precedes.
static const double ECHO_SHARE = 0.5;

// Of each type, so many of the best tallies are followed.
enum { MOST_ALIGNMENTS = 3 };

void candidate_destroy(struct candidate *candidate) {
    if (candidate)
        pool_release(&candidate->pool);
    free(candidate);
}

static bool is_matched(const struct plan *plan, const struct detection *detection) {
    for (size_t i = 0; i < plan->premise.signature->segment_count; i++)
        if (plan->matches[i] == detection)
            return true;
    return false;
}

// Gain control makes a faint arrival look as strong as the main one, so this asks the sound as it
// was.
static bool is_echo(const struct plan *plan, struct pool *pool) {
    const struct scene *scene = plan->premise.scene;
    const struct anchor *anchor = plan->premise.anchor;
    const double time_s = anchor->detection.map.origin_s;
    const struct packet_type *type = plan->premise.signature->type;
    // Within half a packet, a like marker cannot start another.
    const double reach_s =
        fmin(clamp(type->duration_s / 2, LONGEST_ECHO_S, FURTHEST_CLUSTER_S), type->period_s / 2);
    double own_power = NAN;
    for (size_t i = first_detection_from(scene->detections, time_s - reach_s);
         i < scene->detections->count &&
         scene->detections->items[i].map.origin_s < time_s + reach_s;
         i++) {
        const struct detection *other = &scene->detections->items[i];
        if (other->replica != anchor->detection.replica ||
            fabs(other->map.origin_s - time_s) <= anchor->span_s / 2 || is_matched(plan, other) ||
            other->surprisal_nats <
                fmax(scene->threshold_nats, ECHO_SHARE * anchor->detection.surprisal_nats) ||
            other->map.origin_s < fmin(scene->previous_end_s, time_s - LONGEST_ECHO_S))
            continue;
        if (isnan(own_power))
            own_power = anchor_sound_power(scene, anchor, &anchor->detection, pool);
        if (own_power < ECHO_SHARE * anchor_sound_power(scene, anchor, other, pool))
            return true;
    }
    return false;
}

// Keeps `plans` in the order of their balance, with only the best few of this type.
static void insert_plan(struct plan *plans, size_t *count, struct plan plan) {
    size_t at = (*count)++;
    for (; at > 0 && tally_balance(plans[at - 1].tally) < tally_balance(plan.tally); at--)
        plans[at] = plans[at - 1];
    plans[at] = plan;
    size_t kept = 0;
    for (size_t i = 0, own = 0; i < *count; i++)
        if (plans[i].premise.signature != plan.premise.signature || own++ < MOST_ALIGNMENTS)
            plans[kept++] = plans[i];
    *count = kept;
}

// `plans` is [MOST_ALIGNMENTS types + 1]. Returns how many there are.
static size_t list_plans(const struct scene *scene, const struct anchor *anchor,
                         bool may_only_begin, struct plan *plans) {
    const struct signatures *signatures = scene->signatures;
    const double time_s = anchor->detection.map.origin_s;
    size_t count = 0;
    for (const struct signature *signature = signatures->items;
         signature < signatures->items + signatures->count; signature++)
        for (size_t i = 0; i < (may_only_begin ? min_size(signature->segment_count, 1)
                                               : signature->segment_count);
             i++) {
            const struct segment *segment = &signature->segments[i];
            const double latest_start_s = time_s - segment->start_s * (1 - signatures->max_scale);
            if (segment->replica != anchor->detection.replica ||
                latest_start_s < scene->previous_end_s - 2 * segment->replica->duration_s)
                continue;
            const struct detection_tally tally =
                tally_detections(scene, anchor, signature, i, NULL);
            if (may_only_begin &&
                (double)tally.found < COMPLETE_MARKER_SHARE * (double)tally.expected)
                continue;
            const double gps =
                scene_gps_scale(scene, time_s, time_s + segment->replica->duration_s);
            insert_plan(plans, &count,
                        (struct plan){.premise = {scene, anchor, signature, i, tally.scale, gps,
                                                  EFFORT_QUICK, true},
                                      .tally = tally});
        }
    return count;
}

// Types of one family share their track.
static const struct array_track *track_for(const struct candidate *candidate,
                                           const struct plan *plans, size_t index,
                                           struct pool *pool) {
    const struct premise *premise = &plans[index].premise;
    for (size_t i = 0; i < index; i++)
        if (plans[i].premise.signature->family == premise->signature->family &&
            plans[i].premise.segment == premise->segment &&
            plans[i].premise.effort == premise->effort)
            return candidate->hypotheses[i].track;
    return follow_packet(premise, pool);
}

// Fewer markers cannot beat a complete hypothesis. Returns whether one needs no more effort.
static bool follow_plans(struct candidate *candidate, struct plan *plans, size_t count) {
    struct pool *pool = &candidate->pool;
    long least_balance = LONG_MIN;
    bool is_settled = false;
    double known_scale = NAN;
    for (size_t i = 0; i < count && tally_balance(plans[i].tally) >= least_balance; i++) {
        struct plan *plan = &plans[i];
        struct premise *premise = &plan->premise;
        premise->paired_scale = isnan(known_scale) ? premise->paired_scale : known_scale;
        plan->matches =
            POOL_ARRAY(pool, const struct detection *, premise->signature->segment_count);
        if (pool->failed)
            break;
        tally_detections(premise->scene, premise->anchor, premise->signature, premise->segment,
                         plan->matches);
        plan->is_echo = is_echo(plan, pool);
        candidate->is_clear &= i > 0 || !plan->is_echo;
        const struct array_track *track = track_for(candidate, plans, i, pool);
        if (!track)
            break;
        const struct hypothesis *hypothesis = &candidate->hypotheses[i];
        candidate->hypotheses[candidate->count++] = hypothesis_weigh(plan, candidate, track, pool);
        if (hypothesis->is_complete && least_balance == LONG_MIN)
            least_balance = tally_balance(plan->tally);
        if (hypothesis->is_complete && !track->has_faded &&
            track->markers_found + track->others_found > 0) {
            is_settled = true;
            known_scale = -track->first_slope;
        }
    }
    return is_settled;
}

static void follow_again(struct candidate *candidate, struct plan *plans, bool is_strong) {
    for (size_t i = 0; i < candidate->count && !candidate->pool.failed; i++) {
        const struct array_track *quick = candidate->hypotheses[i].track;
        const bool is_thorough = is_strong && quick->has_faded && !plans[i].is_echo;
        if (!is_thorough && !quick->is_abandoned)
            continue;
        plans[i].premise.effort = is_thorough ? EFFORT_THOROUGH : EFFORT_PATIENT;
        const struct array_track *track = track_for(candidate, plans, i, &candidate->pool);
        if (track)
            candidate->hypotheses[i] =
                hypothesis_weigh(&plans[i], candidate, track, &candidate->pool);
    }
}

struct candidate *candidate_create(const struct scene *scene, const struct detection *detection,
                                   bool may_only_begin) {
    struct candidate *candidate = calloc(1, sizeof *candidate);
    if (!candidate)
        return NULL;
    candidate->may_only_begin = may_only_begin;
    struct pool *pool = &candidate->pool;
    const size_t most = MOST_ALIGNMENTS * scene->signatures->count + 1;
    struct plan *plans = POOL_ARRAY(pool, struct plan, most);
    candidate->hypotheses = POOL_ARRAY(pool, struct hypothesis, most);
    candidate->anchor =
        (struct anchor){*detection, .span_s = anchor_span_s(scene->signatures, detection->replica)};
    const size_t count =
        pool->failed ? 0 : list_plans(scene, &candidate->anchor, may_only_begin, plans);
    if (count > 0 || !may_only_begin)
        candidate->anchor = anchor_measure(scene, detection, pool);
    candidate->is_clear =
        !may_only_begin && candidate->anchor.surprisal_nats > scene->threshold_nats;
    if (!pool->failed && count > 0 && candidate->anchor.surprisal_nats > scene->candidate_nats &&
        !follow_plans(candidate, plans, count) && !may_only_begin)
        follow_again(candidate, plans,
                     candidate->anchor.surprisal_nats > STRUCTURED_FACTOR * scene->threshold_nats);
    if (!pool->failed)
        compare_outlines(scene, candidate);
    if (!pool->failed)
        return candidate;
    candidate_destroy(candidate);
    return NULL;
}
