#include "acquire/hypothesis.h"

#include "acquire/evidence.h"
#include "acquire/tally.h"
#include "base/numbers.h"
#include "detect/energy.h"

// The prior odds of a packet against a marker that belongs to none, such as another modem's.
static const double STRAY_NATS = 5;

// Noise passes for a hydrophone that hears a packet with a chance of exp(-this).
static const double HEARD_NATS = 5;

// A complete hypothesis has this share of its pilots or training.
static const double OTHER_SHARE = 0.75;

// Samples are dropped in about one packet of exp(this).
static const double JUMP_NATS = 10;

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

struct hypothesis hypothesis_weigh(const struct plan *plan, const struct candidate *candidate,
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
        (double)track->markers_found >= COMPLETE_MARKER_SHARE * (double)track->markers_held &&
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
