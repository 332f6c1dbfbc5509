// Counts which of a packet type's other markers were detected where one of them puts them.
#include "sync/sighting.h"

// A marker's detection may be on another path than its partner's.
static const double PATH_SPREAD_S = 0.03;

static bool is_detected(const struct scene *scene, size_t shape, double time_s,
                        double tolerance_s) {
    const double pivot_s = scene->signatures->shapes[shape].pivot_s;
    for (size_t i = 0; i < scene->detections->count; i++) {
        const struct detection *other = &scene->detections->items[i];
        if (other->shape == shape && fabs(time_map_at(other->map, pivot_s) - time_s) <= tolerance_s)
            return true;
    }
    return false;
}

static bool spans_blocks(const struct packet_type *type, const struct marker *a,
                         const struct marker *b) {
    const double blocks_s = type->waveform.start_s;
    return type->waveform.blocks == 0 ||
           (a->element->start_s < blocks_s) != (b->element->start_s < blocks_s);
}

struct marker_tally tally_markers(const struct scene *scene, const struct signature *signature,
                                  const struct marker *marker, const struct detection *detection) {
    const double arrival_s =
        time_map_at(detection->map, marker->pivot_s - marker->element->start_s);
    struct marker_tally tally = {1, 1, NULL};
    double furthest_s = 0;
    for (const struct marker *other = signature->markers;
         other < signature->markers + signature->marker_count; other++) {
        if (other == marker)
            continue;
        const double apart_s = other->pivot_s - marker->pivot_s;
        const double between_s = other->element->start_s - marker->element->start_s;
        const double drift_s = fabs(apart_s) * scene->signatures->max_scale;
        const double start_s = detection->map.origin_s + between_s;
        const bool found = is_detected(scene, other->shape, arrival_s + apart_s,
                                       drift_s + fmin(PATH_SPREAD_S, fabs(between_s) / 3));
        // A marker that the recording's edge may have cut is not missed.
        tally.expected += found || (start_s - drift_s >= scene->view_from_s &&
                                    start_s + other->element->duration_s + drift_s <=
                                        scene->baseband->recorded_s);
        tally.found += found;
        if (found && fabs(apart_s) > furthest_s && spans_blocks(signature->type, marker, other) &&
            other->element->transmitter == marker->element->transmitter) {
            furthest_s = fabs(apart_s);
            tally.partner = other;
        }
    }
    return tally;
}
