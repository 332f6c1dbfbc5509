// Counts which of a packet type's searched segments were detected where one of them puts them. That
// is cheap, and says which hypotheses are worth following.
#pragma once

#include "acquire/anchor.h"

struct detection_tally {
    size_t expected; // that the recording holds
    size_t found;
    double scale; // from the furthest that was found; NaN if there is none
};

// For the anchor as that segment. Unless it is NULL, sets `matches` [segment] to the detections.
struct detection_tally tally_detections(const struct scene *scene, const struct anchor *anchor,
                                        const struct signature *signature, size_t segment,
                                        const struct detection **matches);

static inline long tally_balance(struct detection_tally tally) {
    return 2 * (long)tally.found - (long)tally.expected;
}

// By how much, from 1 to 2, the sound around a detection gives larger surprisals than noise would.
// Among pings and whistles the detector's weak candidates are frequent, and so show it.
double tally_tail_factor(const struct scene *scene, const struct detection *detection);

// The index of the first detection at or after that time.
size_t first_detection_from(const struct detections *detections, double time_s);
