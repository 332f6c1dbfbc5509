#include "track/track.h"

#include <math.h>
#include <stdlib.h>

static const double SAME_INSTANT_S = 5e-4;

// A faster speed is damage, or a mark for none such as 999.9 knots.
static const double FASTEST_MPS = 500;

struct fix fix_of(double utc_s, struct position position) {
    return (struct fix){utc_s, position, NAN, NAN, 0};
}

void fix_set_velocity(struct fix *fix, double speed_mps, double course_deg) {
    if (speed_mps != 0 && !(speed_mps > 0 && speed_mps < FASTEST_MPS && fabs(course_deg) <= 360))
        return;
    const double course_rad = speed_mps == 0 ? 0 : course_deg * M_PI / 180;
    fix->east_mps = speed_mps * sin(course_rad);
    fix->north_mps = speed_mps * cos(course_rad);
}

bool track_append(struct track *track, struct fix fix, struct pool *pool) {
    struct fix *fixes = pool_grow(pool, track->fixes, track->count, sizeof fix);
    if (!fixes)
        return false;
    track->fixes = fixes;
    fixes[track->count++] = fix;
    return true;
}

static int by_time_then_stretch(const void *first, const void *second) {
    const struct fix *a = first;
    const struct fix *b = second;
    if (a->utc_s != b->utc_s)
        return a->utc_s > b->utc_s ? 1 : -1;
    return (a->stretch > b->stretch) - (a->stretch < b->stretch);
}

void track_sort(struct track *track) {
    if (track->count == 0)
        return;
    // qsort need not keep the order of equal times.
    for (size_t i = 0; i < track->count; i++)
        track->fixes[i].stretch = i;
    qsort(track->fixes, track->count, sizeof *track->fixes, by_time_then_stretch);
    struct fix *kept = track->fixes;
    for (const struct fix *fix = kept + 1; fix < track->fixes + track->count; fix++) {
        if (fix->utc_s - kept->utc_s >= SAME_INSTANT_S) {
            *++kept = *fix;
        } else if (isnan(kept->east_mps)) {
            kept->east_mps = fix->east_mps;
            kept->north_mps = fix->north_mps;
        }
    }
    track->count = (size_t)(kept - track->fixes) + 1;
}

struct utc_span track_span(const struct track *track) {
    return (struct utc_span){track->fixes[0].utc_s, track->fixes[track->count - 1].utc_s};
}

const struct fix *track_fix_before(const struct track *track, double utc_s) {
    size_t low = 0;
    size_t high = track->count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(track->fixes[middle].utc_s <= utc_s ? &low : &high) = middle;
    }
    return &track->fixes[low];
}

struct fix track_fix_at(const struct track *track, double utc_s) {
    const struct fix *before = track_fix_before(track, utc_s);
    const struct fix *after = before + 1;
    if (before->utc_s == utc_s)
        return *before;
    if (!(before->utc_s < utc_s) || after == track->fixes + track->count ||
        after->stretch != before->stretch)
        return fix_of(NAN, (struct position){NAN, NAN});
    const double share = (utc_s - before->utc_s) / (after->utc_s - before->utc_s);
    return (struct fix){utc_s, geodesy_between(before->position, after->position, share),
                        before->east_mps + share * (after->east_mps - before->east_mps),
                        before->north_mps + share * (after->north_mps - before->north_mps),
                        before->stretch};
}
