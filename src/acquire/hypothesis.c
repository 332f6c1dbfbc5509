#include "acquire/hypothesis.h"

#include "acquire/arrays.h"
#include "acquire/evidence.h"
#include "acquire/outline.h"
#include "acquire/tally.h"
#include "base/numbers.h"
#include "detect/energy.h"

#include <limits.h>
#include <stdlib.h>

// The prior odds of a packet against a marker that belongs to none, such as another modem's.
static const double STRAY_NATS = 5;

// Noise passes for a hydrophone that hears a packet with a chance of exp(-this).
static const double HEARD_NATS = 5;

// An echo has less than this share of the power of the arrival that it follows or precedes.
static const double ECHO_SHARE = 0.5;

// A complete hypothesis has these shares of its markers and of its other segments.
static const double MARKER_SHARE = 0.9;
static const double OTHER_SHARE = 0.75;

// Samples are dropped in about one packet of exp(this).
static const double JUMP_NATS = 10;

// Of each type, so many of the best tallies are followed.
enum { MOST_ALIGNMENTS = 3 };

struct plan {
    struct premise premise;
    struct detection_tally tally;
    bool is_echo;
    const struct detection **matches; // [segment]
};

void candidate_destroy(struct candidate *candidate) {
    if (candidate)
        pool_release(&candidate->pool);
    free(candidate);
}

size_t hypothesis_explains(const struct hypothesis *hypothesis, const struct detection *detection) {
    const struct signature *signature = hypothesis->signature;
    const struct anchor *anchor = &hypothesis->candidate->anchor;
    const double span_s =
        detection->replica == anchor->detection.replica
            ? anchor->span_s
            : fmin(detection->replica->duration_s, detection->replica->repeat_s) / 2;
    for (size_t i = 0; i < signature->segment_count; i++)
        if (signature->segments[i].replica == detection->replica &&
            fabs(hypothesis->arrivals_s[i] - detection->map.origin_s) <= span_s)
            return i;
    return SIZE_MAX;
}

// A later track is a stray's own, and counts if it found anything.
const struct array_track *hypothesis_track_of(const struct hypothesis *hypothesis, size_t channel,
                                              const struct track_member **member) {
    const struct array_track *best = NULL;
    for (const struct array_track *track = hypothesis->track; track; track = track->next)
        for (size_t m = 0; m < track->member_count; m++) {
            const struct track_member *own = &track->members[m];
            const bool is_better = !best || (track->markers_found + track->others_found > 0 &&
                                             own->evidence_nats > (*member)->evidence_nats);
            if (own->channel == channel && is_better &&
                (own->evidence_nats > HEARD_NATS ||
                 channel == hypothesis->candidate->anchor.clearest)) {
                best = track;
                *member = own;
            }
        }
    return best;
}

bool hypothesis_is_confirmed(const struct hypothesis *hypothesis) {
    const struct array_track *track = hypothesis->track;
    return track->others_held == 0 || track->block_nats > -STRAY_NATS / 2 ||
           4 * track->others_found >= track->others_held;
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

// Other transmitters' markers come over other paths, so only the detector speaks for them.
static double add_other_transmitters(const struct plan *plan, struct hypothesis *hypothesis) {
    const struct signature *signature = hypothesis->signature;
    const struct scene *scene = plan->premise.scene;
    const struct anchor *anchor = plan->premise.anchor;
    const struct segment *own = &signature->segments[hypothesis->segment];
    const double cost_nats = log(1 + 2 * anchor->span_s * own->replica->bandwidth_hz);
    double nats = 0;
    for (size_t i = 0; i < signature->segment_count; i++) {
        const struct segment *other = &signature->segments[i];
        const double time_s = anchor->detection.map.origin_s + other->start_s - own->start_s;
        const struct detection *match = plan->matches[i];
        hypothesis->arrivals_s[i] = hypothesis->track->arrivals_s[i];
        if (other->transmitter == own->transmitter || !other->is_searched ||
            time_s < scene->view_from_s ||
            time_s + other->replica->duration_s > scene->white->recorded_s)
            continue;
        hypothesis->arrivals_s[i] = match ? match->map.origin_s : NAN;
        nats += energy_discounted_nats(
            energy_evidence_nats(match ? match->surprisal_nats - cost_nats : 0,
                                 anchor->surprisal_nats - scene->threshold_nats),
            MARKER_SCALE_NATS);
    }
    return nats;
}

static void place(const struct scene *scene, struct hypothesis *hypothesis) {
    const struct signature *signature = hypothesis->signature;
    const struct array_track *track = hypothesis->track;
    const struct anchor *anchor = &hypothesis->candidate->anchor;
    size_t first = 0;
    size_t last = signature->segment_count - 1;
    while (isnan(track->arrivals_s[first]))
        first++;
    while (isnan(track->arrivals_s[last]))
        last--;
    const double before_s = signature->segments[first].start_s;
    const double after_s = signature->type->duration_s - signature->segments[last].start_s;
    const double delay_s = anchor->channels[anchor->clearest].delay_s;
    hypothesis->start_s = track->arrivals_s[first] + delay_s - before_s * (1 + track->slope);
    hypothesis->end_s = track->arrivals_s[last] + delay_s + after_s * (1 + track->slope) -
                        fmax(track->marker_jump.size_s, 0);
    hypothesis->slack_s =
        anchor->span_s / 2 + fmax(before_s, after_s) * scene->signatures->max_scale;
}

static struct hypothesis weigh(const struct plan *plan, const struct candidate *candidate,
                               const struct array_track *track, struct pool *pool) {
    const struct premise *premise = &plan->premise;
    const struct signature *signature = premise->signature;
    struct hypothesis hypothesis = {.candidate = candidate,
                                    .signature = signature,
                                    .segment = premise->segment,
                                    .track = track,
                                    .arrivals_s =
                                        POOL_ARRAY(pool, double, signature->segment_count)};
    if (pool->failed)
        return hypothesis;
    double marker_nats = track->marker_nats + add_other_transmitters(plan, &hypothesis);
    // Between markers, blocks that are all too faint to show are one fade, and not one for each
    // segment.
    hypothesis.rest_nats =
        fmax(track->block_nats,
             track->markers_found > 0 ? -log1p(track->expected_block_nats) : -INFINITY);
    for (const struct array_track *other = track->next; other; other = other->next) {
        marker_nats += fmax(other->marker_nats, 0);
        hypothesis.rest_nats += fmax(other->block_nats, 0);
    }
    hypothesis.rest_nats += plan->is_echo ? fmin(marker_nats, 0) : marker_nats;
    const bool anchor_counts = !plan->is_echo && !track->anchor_is_stray;
    const double threshold_nats = premise->scene->threshold_nats;
    hypothesis.anchor_nats =
        anchor_counts ? threshold_nats + energy_discounted_nats(candidate->anchor.surprisal_nats -
                                                                    threshold_nats,
                                                                MARKER_SCALE_NATS)
                      : 0;
    const double least_nats =
        threshold_nats * tally_tail_factor(premise->scene, &candidate->anchor.detection);
    // A marker alone makes a packet only as its start, and only by a margin.
    const bool may_stand_alone =
        premise->segment == 0 && !candidate->may_only_begin &&
        hypothesis.anchor_nats > fmax(threshold_nats + 2 * STRAY_NATS, least_nats);
    hypothesis.is_credible = !track->is_abandoned && !anchor_is_chance(premise, track) &&
                             (anchor_counts || candidate->anchor.surprisal_nats > threshold_nats) &&
                             hypothesis_nats(&hypothesis) > least_nats &&
                             hypothesis.rest_nats > (may_stand_alone ? -STRAY_NATS : STRAY_NATS);
    hypothesis.is_complete =
        hypothesis.is_credible &&
        (double)track->markers_found >= MARKER_SHARE * (double)track->markers_held &&
        (double)track->others_found >= OTHER_SHARE * (double)track->others_held;
    // Against a rival that lies a block off, pilots must count the same whichever were the anchor.
    if (!segment_is_marker(&signature->segments[premise->segment]) && track->others_found > 1)
        hypothesis.anchor_nats =
            clamp(track->block_nats / (double)track->others_found, 0, hypothesis.anchor_nats);
    // Such rivals' sums differ by chance in each segment, which must not outweigh the two ends.
    const double repeat_nats = track->repeat_nats * fmax((double)track->others_found / 4, 1);
    hypothesis.rest_nats -=
        clamp(hypothesis.rest_nats / 2, 0, repeat_nats) + (track->jump.size_s != 0 ? JUMP_NATS : 0);
    place(premise->scene, &hypothesis);
    return hypothesis;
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
            if (may_only_begin && (double)tally.found < MARKER_SHARE * (double)tally.expected)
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
        candidate->hypotheses[candidate->count++] = weigh(plan, candidate, track, pool);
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
            candidate->hypotheses[i] = weigh(&plans[i], candidate, track, &candidate->pool);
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
