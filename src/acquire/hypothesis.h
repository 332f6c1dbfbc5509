// What a detection may be: each searched segment of each packet type that sounds like it. A
// hypothesis is weighed by one log-likelihood ratio, the sum of those of all its known segments.
#pragma once

#include "acquire/follower.h"
#include "acquire/tally.h"

// A complete hypothesis has this share of its markers.
#define COMPLETE_MARKER_SHARE 0.9

struct hypothesis {
    const struct candidate *candidate;
    const struct signature *signature;
    size_t segment; // that the detection is
    const struct array_track *track;
    double *arrivals_s; // [segment]: of its start, from any transmitter; NaN if it was not found
    double anchor_nats;
    double rest_nats;
    double misfit_nats; // by which the sound of its blocks fits another type better
    double start_s;     // on the anchor's clearest hydrophone
    double end_s;
    double slack_s;   // by which those may be out
    bool is_credible; // likelier than noise, and than a marker that belongs to no packet
    bool is_complete; // nearly all that it promises was found
};

struct candidate {
    struct pool pool; // all that it points to
    struct anchor anchor;
    bool may_only_begin;
    bool is_clear; // no noise, and no echo of a louder detection
    size_t count;
    struct hypothesis *hypotheses;
    struct candidate *next;
};

// A premise, with what the detector says of it.
struct plan {
    struct premise premise;
    struct detection_tally tally;
    bool is_echo;
    const struct detection **matches; // [segment]
};

// Failure marks the pool.
struct hypothesis hypothesis_weigh(const struct plan *plan, const struct candidate *candidate,
                                   const struct array_track *track, struct pool *pool);

static inline double hypothesis_nats(const struct hypothesis *hypothesis) {
    return hypothesis->anchor_nats + hypothesis->rest_nats;
}

// The segment that it takes the detection for, or SIZE_MAX.
size_t hypothesis_explains(const struct hypothesis *hypothesis, const struct detection *detection);

// The track on which the channel hears it, and sets *member; NULL if there is none.
const struct array_track *hypothesis_track_of(const struct hypothesis *hypothesis, size_t channel,
                                              const struct track_member **member);

// Whether enough of its pilots, training or later parts were found to show the type.
bool hypothesis_is_confirmed(const struct hypothesis *hypothesis);
