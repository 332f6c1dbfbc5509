#include "acquire/hydrophones.h"

#include "base/numbers.h"

#include <string.h>

// A channel that misses the anchor still hears other transmitters if the blocks are this many times
// as loud as its quiet.
static const double UNTIMED_LOUDNESS = 2;

// With this gain, 20 dB, a segment shows paths 10 dB below the strongest.
static const double FEWEST_SOUNDING_CELLS = 100;

// Noise passes this at one of three lags about once in 3000 times.
static const double CONFIRMING_SNR = 9;

// A strongest path this near to a lag counts as on it.
static const double CENTRED_LAGS = 0.05;

// The paths that acquisition gathered, for a hydrophone on which none stands out alone.
static struct delay_profile gathered_profile(const struct anchor *anchor, size_t channel,
                                             struct pool *pool) {
    const struct profiles *profiles = &anchor->profiles;
    float *power = POOL_ARRAY(pool, float, profiles->count);
    if (power)
        memcpy(power, profiles->shares + channel * profiles->count,
               profiles->count * sizeof *power);
    return (struct delay_profile){power, profiles->count, profiles->first_s[channel],
                                  profiles->spacing_s};
}

// The anchor, unless it is a marker that shows paths badly and the first training or pilots do
// better.
static const struct segment *clearest_segment(const struct hypothesis *hypothesis) {
    const struct signature *signature = hypothesis->signature;
    const struct segment *anchor = &signature->segments[hypothesis->segment];
    for (size_t i = 0; !element_is_chirp(anchor->element) && segment_is_marker(anchor) &&
                       i < signature->segment_count;
         i++) {
        const struct segment *other = &signature->segments[i];
        if (!segment_is_marker(other) && !isnan(hypothesis->track->arrivals_s[i]) &&
            replica_cells(other->replica) > FEWEST_SOUNDING_CELLS)
            return isfinite(anchor->replica->repeat_s) || anchor->element->kind == ELEMENT_TONE ||
                           2 * anchor->replica->bandwidth_hz < other->replica->bandwidth_hz
                       ? other
                       : anchor;
    }
    return anchor;
}

// The sound as it was may hold pings and steps in gain, so its strongest path is looked for only
// among those that acquisition saw.
static double paths_reach_s(const struct anchor *anchor, size_t channel) {
    const struct profiles *profiles = &anchor->profiles;
    const double first_s = profiles->first_s[channel];
    return fmax(fmin(fmax(-first_s, first_s + (double)profiles->count * profiles->spacing_s),
                     anchor->span_s),
                1 / anchor->detection.replica->bandwidth_hz);
}

// A ping matches a chirp somewhere, and would pass for an early path. So one that acquisition did
// not see must show after the front end too, or the profile starts where it does there.
static double confirm_lead_s(struct sounder white, size_t channel, struct time_map map,
                             double lead_s, const struct delay_profile *profile,
                             struct pool *scratch) {
    const struct arrivals clean =
        sounder_measure(&white, channel, map, profile->spacing_s, scratch);
    const struct overlap near = overlap_of(
        llround((lead_s - profile->first_s) / profile->spacing_s) - 1, 3, profile->count);
    if (scratch->failed ||
        vector_largest(clean.profile.power + near.from, near.count) > CONFIRMING_SNR * clean.noise)
        return lead_s;
    lead_s = fmax(arrivals_clean(&white, &clean), lead_s);
    for (size_t lag = 0;
         lag < profile->count && profile->first_s + (double)(lag + 2) * profile->spacing_s < lead_s;
         lag++)
        profile->power[lag] = 0;
    return lead_s;
}

static struct arrivals measure_paths(struct packet *packet, size_t channel,
                                     const struct packet_source *source, const struct scene *scene,
                                     struct pool *scratch) {
    const struct hypothesis *hypothesis = source->hypothesis;
    const struct segment *segment = clearest_segment(hypothesis);
    const struct anchor *anchor = &hypothesis->candidate->anchor;
    struct hydrophone *hydrophone = &packet->signal.hydrophones[channel];
    struct delay_span span =
        segment_clear_span(packet->signature, segment, hypothesis->start_s - scene->previous_end_s);
    if (source->earliest_s < 0 && segment_is_marker(segment))
        span.from_s = fmin(span.from_s, source->earliest_s - anchor->span_s);
    const struct sounder sounder =
        sounder_create(packet->signal.baseband, packet->signature, segment, span, scratch);
    struct time_map map = hydrophone_map_at(hydrophone, segment_middle_s(segment));
    packet->pool.failed |= scratch->failed;
    struct arrivals arrivals =
        sounder_measure(&sounder, channel, map, paths_reach_s(anchor, channel), &packet->pool);
    if (packet->pool.failed)
        return arrivals;
    if (!arrivals_are_heard_among(&arrivals, packet->sound.channels)) {
        hydrophone->profile = gathered_profile(anchor, channel, &packet->pool);
        return arrivals;
    }
    // Which lags lie within 20 dB of the strongest depends on where between them it falls.
    double moved_s = arrivals.peak_s;
    if (fabs(moved_s) > CENTRED_LAGS * arrivals.profile.spacing_s) {
        map.origin_s += moved_s;
        arrivals =
            sounder_measure(&sounder, channel, map, arrivals.profile.spacing_s, &packet->pool);
        moved_s += arrivals.peak_s;
    }
    if (packet->pool.failed)
        return arrivals;
    double lead_s = arrivals_clean(&sounder, &arrivals);
    if (lead_s < anchor->profiles.first_s[channel]) {
        struct sounder white = sounder;
        white.baseband = scene->white;
        lead_s = confirm_lead_s(white, channel, map, lead_s, &arrivals.profile, scratch);
    }
    packet->pool.failed |= scratch->failed;
    packet->leads_s[channel] = lead_s - arrivals.peak_s;
    hydrophone->profile = arrivals.profile;
    hydrophone->profile.first_s -= arrivals.peak_s;
    hydrophone->map.origin_s += moved_s;
    packet->evidence[channel].base.origin_s += moved_s;
    return arrivals;
}

// NaN if the recording does not hold that time of the packet, or it is too short to tell.
static double power_between(const struct packet *packet, size_t channel, double from_s, double to_s,
                            struct pool *scratch) {
    const struct baseband *sound = &packet->sound;
    const struct time_map map = packet->signal.hydrophones[channel].map;
    const double length = (to_s - from_s) * sound->rate_hz;
    if (length < 32 || time_map_at(map, from_s) < packet->view_from_s ||
        time_map_at(map, to_s) > sound->recorded_s)
        return NAN;
    float complex *samples = POOL_ARRAY(scratch, float complex, (size_t)length);
    if (!samples)
        return NAN;
    baseband_copy(sound, channel, llround(time_map_at(map, from_s) * sound->rate_hz),
                  (size_t)length, samples);
    return vector_energy(samples, (size_t)length) / length;
}

// As on a test bench, where each transmitter is wired to one channel.
static bool hears_other_transmitters(const struct packet *packet, size_t channel,
                                     struct pool *scratch) {
    const struct waveform *waveform = &packet->signature->type->waveform;
    if (waveform->transmitters == 1 || waveform->blocks == 0)
        return false;
    const struct element *element = packet->anchor->element;
    const double quiet =
        fmin(power_between(packet, channel, -0.1, -0.05, scratch),
             power_between(packet, channel, element->start_s, element_end_s(element), scratch));
    const double loud =
        power_between(packet, channel, waveform->start_s,
                      waveform->start_s + fmin(waveform_duration_s(waveform), 0.5), scratch);
    return loud > UNTIMED_LOUDNESS * quiet;
}

// Moves the chosen channels to the front, in that order.
static void keep_only(struct packet *packet, const size_t *channels, size_t count,
                      struct pool *scratch) {
    struct hydrophone *hydrophones = POOL_ARRAY(&packet->pool, struct hydrophone, count);
    struct warp_evidence *evidence = POOL_ARRAY(&packet->pool, struct warp_evidence, count);
    double *leads_s = POOL_ARRAY(&packet->pool, double, count);
    packet->pool.failed |= scratch->failed;
    for (size_t h = 0; !packet->pool.failed && h < count; h++) {
        hydrophones[h] = packet->signal.hydrophones[channels[h]];
        evidence[h] = packet->evidence[channels[h]];
        leads_s[h] = packet->leads_s[channels[h]];
    }
    packet->signal.hydrophones = hydrophones;
    packet->signal.hydrophone_count = count;
    packet->evidence = evidence;
    packet->leads_s = leads_s;
}

void choose_hydrophones(struct packet *packet, const struct hypothesis *hypothesis,
                        const struct packet_source *sources, const struct scene *scene) {
    const size_t channels = packet->sound.channels;
    const size_t clearest = hypothesis->candidate->anchor.clearest;
    struct hydrophone *hydrophones = packet->signal.hydrophones;
    struct pool scratch = {0};
    struct arrivals *arrivals = POOL_ARRAY(&scratch, struct arrivals, channels);
    size_t *chosen = POOL_ARRAY(&scratch, size_t, channels);
    packet->pool.failed |= scratch.failed;
    for (size_t channel = 0; !packet->pool.failed && channel < channels; channel++)
        if (sources[channel].hypothesis)
            arrivals[channel] = measure_paths(packet, channel, &sources[channel], scene, &scratch);
    if (!packet->pool.failed)
        judge_channels(&packet->sound, packet->view_from_s, &packet->signature->type->waveform,
                       hydrophones, arrivals, packet->fitness);
    size_t count = 0;
    for (size_t channel = 0; !packet->pool.failed && channel < channels; channel++)
        if (sources[channel].hypothesis && packet->fitness[channel] == CHANNEL_FIT)
            chosen[count++] = channel;
    if (count == 0 && !packet->pool.failed)
        chosen[count++] = clearest;
    packet->timed_count = count;
    for (size_t channel = 0; !packet->pool.failed && channel < channels; channel++) {
        if (sources[channel].hypothesis || !hears_other_transmitters(packet, channel, &scratch))
            continue;
        hydrophones[channel].profile = hydrophones[clearest].profile;
        packet->leads_s[channel] = packet->leads_s[clearest];
        chosen[count++] = channel;
    }
    keep_only(packet, chosen, count, &scratch);
    pool_release(&scratch);
}
