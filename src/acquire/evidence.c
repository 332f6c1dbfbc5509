#include "acquire/evidence.h"

#include "base/numbers.h"
#include "detect/energy.h"

// Segments count for at most this many times the SNR that the anchor promises. More than that says
// that a packet is there, but not that this anchor belongs to it.
static const double MOST_PROMISE_FACTOR = 2;

// No transmitter sends its marker this many times, 9 dB, weaker than the rest.
static const double FAINTEST_MARKER_FACTOR = 8;

// Other pilots on the same subcarriers, sent as loud, match by up to this share of what is
// expected.
static const double FOREIGN_SHARE = 0.06;

// What a member would show of the segment, were it sent at the anchor's power or spectral density.
static double promised_snr(const struct anchor *anchor, const struct track_member *member,
                           const struct replica *replica) {
    const struct replica *own = anchor->detection.replica;
    return anchor->channels[member->channel].snr * replica_cells(replica) / replica_cells(own) *
           fmax(own->bandwidth_hz / replica->bandwidth_hz, 1);
}

double evidence_net_nats(const struct search *search, const struct search_result *result,
                         bool is_marker) {
    const struct profiles *profiles = search->profiles;
    const double loudness = vector_sum(profiles->shares, profiles->hydrophones * profiles->count) /
                            profiles->lags_per_cell / (double)profiles->hydrophones;
    const double foreign = is_marker ? 0
                                     : FOREIGN_SHARE * fmin(loudness, 1) *
                                           search_expectation(search, SIZE_MAX).surprisal_nats;
    return result->array.surprisal_nats - result->cost_nats - foreign;
}

double evidence_add(struct array_track *track, const struct anchor *anchor,
                    const struct search *search, const struct search_result *result, bool is_marker,
                    bool is_found) {
    const double expected_nats = search_expectation(search, SIZE_MAX).surprisal_nats;
    double promised = 0;
    for (size_t m = 0; m < track->member_count; m++)
        promised += promised_snr(anchor, &track->members[m], search->replica);
    const double counted = fmin(MOST_PROMISE_FACTOR * promised / fmax(result->array.snr, 1e-9), 1);
    const double nats = energy_discounted_nats(
        energy_evidence_nats(evidence_net_nats(search, result, is_marker) -
                                 (1 - counted) * result->array.surprisal_nats,
                             expected_nats - result->cost_nats),
        is_marker ? MARKER_SCALE_NATS : BLOCK_SCALE_NATS);
    track->found_snr += is_found ? result->array.snr : 0;
    track->promised_snr += is_found ? promised : 0;
    track->expected_block_nats += is_marker ? 0 : fmax(expected_nats - result->cost_nats, 0);
    *(is_marker ? &track->marker_nats : &track->block_nats) += nats;
    *(is_marker ? &track->markers_found : &track->others_found) += is_found;
    for (size_t m = 0; is_found && m < track->member_count; m++) {
        struct track_member *member = &track->members[m];
        member->evidence_nats += energy_evidence_nats(result->hydrophones[m].surprisal_nats,
                                                      search_expectation(search, m).surprisal_nats);
        member->found_snr += result->hydrophones[m].snr;
        member->expected_snr += promised_snr(anchor, &track->members[m], search->replica);
    }
    return nats;
}

bool anchor_is_chance(const struct premise *premise, const struct array_track *track) {
    return premise->anchor->surprisal_nats < STRUCTURED_FACTOR * premise->scene->threshold_nats &&
           track->found_snr > FAINTEST_MARKER_FACTOR * track->promised_snr;
}

static double snr_near(struct search search, const struct segment *segment, struct warp_point point,
                       double later_s, struct pool *pool) {
    search.replica = segment->replica;
    search.start_s = segment->start_s;
    point.delay_s += later_s;
    const struct search_region region = {.center = point,
                                         .delay_reach_s = 1 / segment->replica->bandwidth_hz};
    return search_run(&search, region, pool).array.snr;
}

double evidence_of_repeat_nats(const struct premise *premise, const struct search *search,
                               const struct warp_point *points, double jump_s, struct pool *pool) {
    const struct signature *signature = premise->signature;
    const struct segment *anchor = &signature->segments[premise->segment];
    const struct waveform *waveform = &signature->type->waveform;
    size_t ends[2] = {premise->segment, premise->segment};
    for (size_t i = 0; i < signature->segment_count; i++) {
        const struct segment *segment = &signature->segments[i];
        if (segment->element == anchor->element && segment->transmitter == anchor->transmitter &&
            segment->replica->decimation == search->profiles->decimation &&
            points[i].time_s == segment_middle_s(segment)) {
            ends[0] = min_size(ends[0], i);
            ends[1] = max_size(ends[1], i);
        }
    }
    const double repeat_s = fmin(anchor->replica->repeat_s, waveform->block_s);
    const double shifts_s[] = {0, -repeat_s, repeat_s, -waveform->block_s, waveform->block_s};
    double snrs[COUNT_OF(shifts_s)] = {0};
    double most = 0;
    struct pool scratch = {0};
    for (size_t i = 0; i < COUNT_OF(shifts_s); i++) {
        for (size_t k = 0; k < 2 && !scratch.failed; k++)
            snrs[i] += snr_near(*search, &signature->segments[ends[k]], points[ends[k]],
                                shifts_s[i], &scratch);
        most = fmax(most, snrs[i]);
    }
    double gain = most - snrs[0];
    // What seems a jump may be the track's return from such a place.
    const struct segment *first = &signature->segments[ends[0]];
    if (jump_s != 0)
        gain += fmax(snr_near(*search, first, points[ends[0]], jump_s, &scratch) -
                         snr_near(*search, first, points[ends[0]], 0, &scratch),
                     0);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return gain;
}
