#include "acquire/tally.h"

// So many may come near a packet by chance, or from its own sound.
static const double CHANCE_CANDIDATES = 2;

// A detection with less than this share of the anchor's surprisal is no part of its packet.
static const double LEAST_SHARE = 0.05;

size_t first_detection_from(const struct detections *detections, double time_s) {
    size_t low = 0;
    for (size_t high = detections->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (detections->items[middle].map.origin_s < time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static double pivot_arrival_s(const struct detection *detection) {
    return time_map_at(detection->map, detection->replica->pivot_s);
}

// The nearest to that arrival of its pivot, within the tolerance; NULL if there is none.
static const struct detection *find(const struct scene *scene, const struct replica *replica,
                                    double arrival_s, double tolerance_s, double least_nats) {
    const struct detections *all = scene->detections;
    const double start_s = arrival_s - replica->pivot_s;
    const double reach_s = tolerance_s + fabs(replica->pivot_s) * 2 * scene->signatures->max_scale;
    const struct detection *nearest = NULL;
    for (size_t i = first_detection_from(all, start_s - reach_s);
         i < all->count && all->items[i].map.origin_s <= start_s + reach_s; i++) {
        const double off_s = fabs(pivot_arrival_s(&all->items[i]) - arrival_s);
        if (all->items[i].replica == replica && off_s <= tolerance_s &&
            all->items[i].surprisal_nats > least_nats) {
            tolerance_s = off_s;
            nearest = &all->items[i];
        }
    }
    return nearest;
}

struct detection_tally tally_detections(const struct scene *scene, const struct anchor *anchor,
                                        const struct signature *signature, size_t segment,
                                        const struct detection **matches) {
    const struct segment *own = &signature->segments[segment];
    const double own_s = pivot_arrival_s(&anchor->detection);
    struct detection_tally tally = {1, 1, NAN};
    double furthest_s = 0;
    for (ptrdiff_t step = -1; step <= 1; step += 2) {
        double sent_s = segment_pivot_s(own);
        double arrival_s = own_s;
        for (ptrdiff_t i = (ptrdiff_t)segment + step;
             i >= 0 && i < (ptrdiff_t)signature->segment_count; i += step) {
            const struct segment *other = &signature->segments[i];
            if (!other->is_searched)
                continue;
            const double apart_s = segment_pivot_s(other) - sent_s;
            const double drift_s = fabs(apart_s) * BEYOND_MAX_SPEED * scene->signatures->max_scale;
            const double start_s = arrival_s + apart_s - other->replica->pivot_s;
            const struct detection *found =
                find(scene, other->replica, arrival_s + apart_s, drift_s + anchor->span_s,
                     LEAST_SHARE * anchor->detection.surprisal_nats *
                         fmin(replica_cells(other->replica) / replica_cells(own->replica), 1));
            // One that the recording's edge may have cut is not missed.
            tally.expected += found || (start_s - drift_s >= scene->view_from_s &&
                                        start_s + other->replica->duration_s + drift_s <=
                                            scene->white->recorded_s);
            if (matches)
                matches[i] = found;
            if (!found)
                continue;
            tally.found++;
            if (other->transmitter != own->transmitter)
                continue;
            sent_s = segment_pivot_s(other);
            arrival_s = pivot_arrival_s(found);
            if (fabs(other->start_s - own->start_s) > furthest_s) {
                furthest_s = fabs(other->start_s - own->start_s);
                tally.scale = (sent_s - segment_pivot_s(own)) / (arrival_s - own_s) - 1;
            }
        }
    }
    // Over less than half of the packet, a hop between paths would spoil it.
    tally.scale = furthest_s > signature->type->duration_s / 2 ? tally.scale : NAN;
    return tally;
}

// With the tail exp(-s / k) for surprisals s, candidates come exp(c (1 - 1 / k)) times as often as
// stated, where c is their threshold.
double tally_tail_factor(const struct scene *scene, const struct detection *detection) {
    const struct detections *all = scene->detections;
    const double time_s = detection->map.origin_s;
    double count = -CHANCE_CANDIDATES;
    for (size_t i = first_detection_from(all, time_s - FURTHEST_CLUSTER_S);
         i < all->count && all->items[i].map.origin_s < time_s + FURTHEST_CLUSTER_S; i++)
        count += all->items[i].replica == detection->replica && !all->items[i].is_taken &&
                 all->items[i].surprisal_nats < scene->threshold_nats &&
                 fabs(all->items[i].map.origin_s - time_s) > detection->replica->duration_s;
    const double excess = count / (2 * FURTHEST_CLUSTER_S) / FALSE_CANDIDATES_PER_S;
    return excess > 1 ? 1 / fmax(1 - log(excess) / scene->candidate_nats, 0.5) : 1;
}
