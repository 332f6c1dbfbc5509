#include "acquire/choice.h"

#include "acquire/identify.h"
#include "acquire/outline.h"

// A hydrophone takes another cluster of paths than the packet's only if that has this much more
// evidence on it.
static const double BETTER_CLUSTER_FACTOR = 1.5;

// Types of one outline whose known signals come this near to the best are told apart by their
// blocks.
static const double RIVAL_NATS = 20;

// With odds of less than ten to one, the type is a guess.
static const double GUESS_NATS = 2.3;

static double merge_reach_s(const struct hypothesis *hypothesis) {
    const struct packet_type *type = hypothesis->signature->type;
    return fmin(fmax(FURTHEST_CLUSTER_S, type->duration_s / 2), type->period_s / 2);
}

double choice_open_until_s(const struct scene *scene, const struct hypothesis *hypothesis) {
    const struct anchor *anchor = &hypothesis->candidate->anchor;
    const struct track_member *member = NULL;
    for (size_t channel = 0; channel < scene->white->channels; channel++)
        if (anchor->channels[channel].is_live && !hypothesis_track_of(hypothesis, channel, &member))
            return anchor->detection.map.origin_s + merge_reach_s(hypothesis);
    return -INFINITY;
}

static bool share_a_hydrophone(const struct scene *scene, const struct hypothesis *a,
                               const struct hypothesis *b) {
    const struct track_member *member = NULL;
    for (size_t channel = 0; channel < scene->white->channels; channel++)
        if (hypothesis_track_of(a, channel, &member) && hypothesis_track_of(b, channel, &member))
            return true;
    return false;
}

// The same packet over other paths or at other hydrophones, and not the next one.
static bool is_same_packet(const struct scene *scene, const struct hypothesis *own,
                           const struct hypothesis *other) {
    const double apart_s = fabs(other->start_s - own->start_s);
    return other->is_credible && other->signature == own->signature && other != own &&
           apart_s < merge_reach_s(own) &&
           (apart_s < own->signature->type->duration_s / 2 ||
            !share_a_hydrophone(scene, own, other));
}

static double evidence_on(const struct hypothesis *hypothesis, size_t channel) {
    const struct track_member *member = NULL;
    return hypothesis && hypothesis_track_of(hypothesis, channel, &member) ? member->evidence_nats
                                                                           : -INFINITY;
}

static struct packet_source source_of(const struct scene *scene, const struct candidate *candidates,
                                      const struct hypothesis *own, size_t channel) {
    struct packet_source source = {isinf(evidence_on(own, channel)) ? NULL : own, 0};
    double most_nats = fmax(BETTER_CLUSTER_FACTOR * evidence_on(own, channel), 0);
    double earliest_s = INFINITY;
    for (const struct candidate *candidate = candidates; candidate; candidate = candidate->next)
        for (const struct hypothesis *other = candidate->hypotheses;
             other < candidate->hypotheses + candidate->count; other++) {
            const double nats =
                is_same_packet(scene, own, other) ? evidence_on(other, channel) : -INFINITY;
            if (nats > scene->threshold_nats && other->start_s > scene->previous_end_s &&
                other->segment == own->segment &&
                segment_is_marker(&own->signature->segments[own->segment]))
                earliest_s = fmin(earliest_s, other->start_s);
            if (nats > most_nats && (other->anchor_nats > 0 || isinf(evidence_on(own, channel))) &&
                channel != own->candidate->anchor.clearest) {
                most_nats = nats;
                source.hypothesis = other;
            }
        }
    if (source.hypothesis)
        source.earliest_s = fmin(earliest_s - source.hypothesis->start_s, 0);
    return source;
}

// The rivals, each of which is made into a packet on any thread.
struct gathering {
    const struct scene *scene;
    const struct candidate *candidates;
    const struct hypothesis *hypotheses;
    const bool *is_wanted;   // [those]
    struct packet **packets; // NULL on failure
    double *latest_starts_s;
};

static void gather(void *context, size_t part) {
    const struct gathering *gathering = context;
    const struct scene *scene = gathering->scene;
    const struct hypothesis *hypothesis = &gathering->hypotheses[part];
    if (!gathering->is_wanted[part])
        return;
    struct pool pool = {0};
    struct packet_source *sources = POOL_ARRAY(&pool, struct packet_source, scene->white->channels);
    double latest_s = hypothesis->start_s;
    for (size_t channel = 0; sources && channel < scene->white->channels; channel++) {
        sources[channel] = source_of(scene, gathering->candidates, hypothesis, channel);
        if (sources[channel].hypothesis)
            latest_s = fmax(latest_s, sources[channel].hypothesis->start_s);
    }
    gathering->latest_starts_s[part] = latest_s;
    gathering->packets[part] = sources ? packet_create(scene, hypothesis, sources) : NULL;
    pool_release(&pool);
}

static double type_nats(const struct hypothesis *hypothesis) {
    return hypothesis_nats(hypothesis) - hypothesis->misfit_nats;
}

static bool is_rival(const struct hypothesis *previous, struct sequence sequence,
                     const struct hypothesis *other) {
    return other == sequence.first ||
           (other->is_credible && other->signature != sequence.first->signature &&
            other->segment == sequence.first->segment &&
            type_nats(other) > type_nats(sequence.first) - RIVAL_NATS &&
            hypothesis_can_follow(previous, other) &&
            (!sequence.second || hypothesis_can_follow(other, sequence.second)));
}

// The set's own choice stands if the blocks leave it in.
static size_t choose_among(const struct scene *scene, const struct hypothesis *previous,
                           struct sequence sequence, struct packet *const *left) {
    const struct hypothesis *first = sequence.first;
    const struct hypothesis *all = first->candidate->hypotheses;
    const size_t count = first->candidate->count;
    size_t best = (size_t)(first - all);
    for (size_t i = 0; !left[first - all] && i < count; i++)
        if (left[i] && (!left[best] || type_nats(&all[i]) > type_nats(&all[best])))
            best = i;
    for (size_t i = 0; left[best] && i < count; i++)
        left[best]->type_is_guess |=
            i != best &&
            (left[i] ||
             (is_rival(previous, sequence, &all[i]) && !outlines_are_alike(first, &all[i]))) &&
            all[best].signature != expected_after(scene->signatures, previous) &&
            type_nats(&all[i]) > type_nats(&all[best]) - GUESS_NATS;
    return best;
}

bool choose_packet(const struct scene *scene, const struct candidate *candidates,
                   const struct hypothesis *previous, struct sequence sequence,
                   struct choice *choice, struct error *error) {
    const struct candidate *candidate = sequence.first->candidate;
    const size_t count = candidate->count;
    struct pool pool = {0};
    struct packet **packets = POOL_ARRAY(&pool, struct packet *, 2 * count);
    double *latest_s = POOL_ARRAY(&pool, double, count);
    bool *is_wanted = POOL_ARRAY(&pool, bool, count);
    for (size_t i = 0; !pool.failed && i < count; i++)
        is_wanted[i] = &candidate->hypotheses[i] == sequence.first ||
                       (is_rival(previous, sequence, &candidate->hypotheses[i]) &&
                        outlines_are_alike(sequence.first, &candidate->hypotheses[i]));
    struct gathering gathering = {scene,     candidates, candidate->hypotheses,
                                  is_wanted, packets,    latest_s};
    if (!pool.failed)
        workers_run(scene->workers,
                    &(struct task){.run = gather, .context = &gathering, .parts = count});
    for (size_t i = 0; !pool.failed && i < count; i++) {
        packets[count + i] = packets[i];
        pool.failed |= is_wanted[i] && !packets[i];
    }
    *choice = (struct choice){0};
    const bool done = (!pool.failed || FAIL_MEMORY(error)) &&
                      identify_by_blocks(packets + count, count, scene->workers, error);
    if (done) {
        const size_t best = choose_among(scene, previous, sequence, packets + count);
        *choice = (struct choice){packets[best], &candidate->hypotheses[best], latest_s[best]};
    }
    for (size_t i = 0; packets && i < count; i++)
        if (packets[i] != choice->packet)
            packet_destroy(packets[i]);
    pool_release(&pool);
    return done;
}
