#include "acquire/sequence.h"

// What a type out of the trial's order costs. A few known symbols behind a narrow transducer can
// favour a wrong type by nearly this much.
static const double DISORDER_NATS = 30;

// Noise makes a packet of the sound after another's last marker with a chance of exp(-this).
static const double SHARED_START_NATS = 10;

struct step {
    const struct hypothesis *hypothesis;
    double total_nats; // of the best set that begins with it, but for its own gain
    const struct step *next;
};

// Both need blocks of their own, or the silence between two packets would pass for a third.
static bool shares_marker(const struct hypothesis *earlier, const struct hypothesis *later) {
    return earlier && later->segment == 0 && hypothesis_is_confirmed(earlier) &&
           hypothesis_is_confirmed(later) && earlier->signature->segment_count > 1 &&
           hypothesis_explains(earlier, &later->candidate->anchor.detection) ==
               earlier->signature->segment_count - 1;
}

bool hypothesis_can_follow(const struct hypothesis *earlier, const struct hypothesis *later) {
    return !earlier ||
           (later->start_s > earlier->start_s && later->candidate != earlier->candidate &&
            (later->start_s >= earlier->end_s - earlier->slack_s - later->slack_s ||
             shares_marker(earlier, later)));
}

const struct signature *expected_after(const struct signatures *signatures,
                                       const struct hypothesis *previous) {
    if (!signatures->plan->in_order)
        return NULL;
    return previous && previous->signature + 1 < signatures->items + signatures->count
               ? previous->signature + 1
               : signatures->items;
}

// By how much the best type for the same detection is likelier.
static double shortfall_nats(const struct hypothesis *own) {
    const struct candidate *candidate = own->candidate;
    double most_nats = hypothesis_nats(own);
    for (const struct hypothesis *other = candidate->hypotheses;
         other < candidate->hypotheses + candidate->count; other++)
        if (other->is_credible && other->segment == own->segment)
            most_nats = fmax(most_nats, hypothesis_nats(other));
    return most_nats - hypothesis_nats(own);
}

// The order and the misfit choose among types, and never cost more than half of the best one's
// gain.
static double gain_nats(const struct scene *scene, const struct hypothesis *earlier,
                        const struct hypothesis *later) {
    if (!hypothesis_can_follow(earlier, later))
        return -INFINITY;
    const double gain = shares_marker(earlier, later)
                            ? later->rest_nats - SHARED_START_NATS
                            : hypothesis_nats(later) - scene->threshold_nats;
    const struct signature *expected = expected_after(scene->signatures, earlier);
    const double best = gain + shortfall_nats(later);
    const double cost = best - gain + later->misfit_nats +
                        (expected && expected != later->signature ? DISORDER_NATS : 0);
    return gain > 0 ? fmin(best * (best + cost) / (best + 2 * cost), gain) : gain;
}

static void choose_next(const struct scene *scene, struct step *step, const struct step *later,
                        const struct step *end) {
    for (; later < end; later++) {
        const double gain = gain_nats(scene, step->hypothesis, later->hypothesis);
        if (gain > 0 && gain + later->total_nats > step->total_nats) {
            step->total_nats = gain + later->total_nats;
            step->next = later;
        }
    }
}

struct sequence best_sequence(const struct scene *scene, const struct candidate *candidates,
                              const struct hypothesis *previous, struct pool *pool) {
    struct step *steps = NULL;
    size_t count = 0;
    for (const struct candidate *candidate = candidates; candidate; candidate = candidate->next)
        for (const struct hypothesis *own = candidate->hypotheses;
             own < candidate->hypotheses + candidate->count; own++) {
            if (!own->is_credible)
                continue;
            steps = pool_grow(pool, steps, count, sizeof *steps);
            if (!steps)
                return (struct sequence){0};
            size_t at = count++;
            for (; at > 0 && steps[at - 1].hypothesis->start_s > own->start_s; at--)
                steps[at] = steps[at - 1];
            steps[at] = (struct step){own, 0, NULL};
        }
    if (count == 0)
        return (struct sequence){0};
    for (size_t i = count; i-- > 0;)
        choose_next(scene, &steps[i], steps + i + 1, steps + count);
    struct step root = {previous, 0, NULL};
    choose_next(scene, &root, steps, steps + count);
    if (!root.next)
        return (struct sequence){0};
    struct sequence sequence = {root.next->hypothesis,
                                root.next->next ? root.next->next->hypothesis : NULL, -INFINITY};
    for (const struct step *step = steps; step < steps + count; step++)
        if (!hypothesis_can_follow(sequence.first, step->hypothesis))
            sequence.open_until_s =
                fmax(sequence.open_until_s, step->hypothesis->end_s - step->hypothesis->slack_s);
    return sequence;
}
