#include "acquire/arrays.h"

#include <math.h>
#include <string.h>

// A hydrophone goes its own way if the array's has left it this little of what the others keep.
static const double STRAY_SHARE = 0.25;

// A hydrophone that the anchor does not show on its own takes part only if none shows it this many
// times better.
static const double HOPELESS_FACTOR = 10;

static double kept_share(const struct track_member *member) {
    return member->expected_snr > 0 ? member->found_snr / member->expected_snr : 0;
}

// Sets `strays` [channel] for those that hear the anchor on their own, but not what the array
// found.
static bool find_strays(const struct premise *premise, const struct array_track *track,
                        bool *strays) {
    double most = 0;
    for (size_t m = 0; m < track->member_count; m++)
        if (premise->anchor->channels[track->members[m].channel].surprisal_nats >
            premise->scene->threshold_nats)
            most = fmax(most, kept_share(&track->members[m]));
    memset(strays, 0, premise->scene->white->channels * sizeof *strays);
    for (size_t m = 0; m < track->member_count; m++) {
        const size_t channel = track->members[m].channel;
        strays[channel] =
            premise->anchor->channels[channel].surprisal_nats > premise->scene->threshold_nats &&
            kept_share(&track->members[m]) < STRAY_SHARE * most;
    }
    return memchr(strays, true, premise->scene->white->channels);
}

struct array_track *follow_packet(const struct premise *premise, struct pool *pool) {
    const size_t channels = premise->scene->white->channels;
    bool *takes_part = POOL_ARRAY(pool, bool, channels);
    const struct anchor *anchor = premise->anchor;
    const double shown_nats =
        log(2 * anchor->span_s * anchor->detection.replica->bandwidth_hz + 1) + LOCK_NATS;
    const bool needs_all =
        anchor->channels[anchor->clearest].surprisal_nats < HOPELESS_FACTOR * shown_nats;
    for (size_t channel = 0; takes_part && channel < channels; channel++)
        takes_part[channel] = anchor->channels[channel].is_live &&
                              (needs_all || anchor->channels[channel].surprisal_nats > shown_nats);
    struct array_track *first = takes_part ? follow_array(premise, takes_part, pool) : NULL;
    struct premise alone = *premise;
    alone.paired_scale = NAN;
    // Where one transmitter is faint, a thorough search would take another's pilots for its own.
    if (premise->effort == EFFORT_QUICK || premise->signature->type->waveform.transmitters > 1)
        alone.effort = EFFORT_PATIENT;
    for (struct array_track *track = first;
         track && !track->is_abandoned && find_strays(premise, track, takes_part);
         track = track->next)
        track->next = follow_array(&alone, takes_part, pool);
    return pool->failed ? NULL : first;
}
