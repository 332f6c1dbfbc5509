#include "acquire/finder.h"

#include "acquire/candidate.h"
#include "acquire/choice.h"
#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

// The noise is measured this far to either side of a packet.
static const double QUIET_S = 1;

static void prepare(void *context, size_t part) {
    (void)part;
    struct finder *finder = context;
    const struct stream_source *source = &finder->front_end.stream.source;
    const struct baseband *white = &finder->front_end.white;
    struct pool *pool = &finder->pool;
    const struct search_band band = {white->center_hz, white->rate_hz,
                                     source->high_hz - source->low_hz};
    finder->signatures = signatures_create(finder->plan, finder->usable, band, pool);
    if (pool->failed)
        return;
    const double stretch = 1 / (1 - finder->signatures.max_scale);
    for (size_t i = 0; i < finder->signatures.count; i++) {
        const struct signature *signature = &finder->signatures.items[i];
        double first_s = NAN;
        for (size_t k = 0; k < signature->segment_count; k++)
            if (signature->segments[k].is_searched) {
                first_s = fmin(first_s, signature->segments[k].start_s);
                finder->lead_s = fmax(finder->lead_s, stretch * signature->segments[k].start_s);
            }
        finder->first_lead_s = fmax(finder->first_lead_s, first_s);
    }
    finder->detector = detector_create(&finder->signatures, white, FALSE_CANDIDATES_PER_S,
                                       finder->scene.workers, pool);
    if (!finder->detector)
        return;
    const double tests_per_s = detector_tests_per_s(finder->detector);
    // A second look at the same sound may come out a little lower.
    finder->scene.candidate_nats = log(tests_per_s / FALSE_CANDIDATES_PER_S) - 2;
    finder->scene.threshold_nats = log(tests_per_s / FALSE_PACKETS_PER_S);
}

bool finder_open(struct finder *finder, const struct search_request *request,
                 struct workers *workers, struct pool *pool, struct error *error) {
    struct stream_source source = {.recording = request->recording,
                                   .channels = request->channels,
                                   .channel_count = request->channel_count,
                                   .low_hz = INFINITY};
    const double max_scale = plan_max_scale(request->plan);
    for (size_t i = 0; i < request->plan->type_count; i++) {
        const struct packet_type *type = &request->plan->types[i];
        if (!request->usable[i])
            continue;
        source.low_hz = fmin(source.low_hz, type->low_hz * (1 - max_scale));
        source.high_hz = fmax(source.high_hz, type->high_hz * (1 + max_scale));
        finder->longest_s = fmax(finder->longest_s, type->duration_s / (1 - max_scale));
    }
    // A whole packet before the first one wanted, so that its postamble is known for what it is.
    source.from_s = request->from_s - finder->longest_s - 2 * PACKET_MARGIN_S;
    finder->to_s = request->to_s;
    finder->previous_until_s = -INFINITY;
    if (!front_end_open(&finder->front_end, &source, workers, pool, error))
        return false;
    const struct stream *stream = &finder->front_end.stream;
    finder->scene = (struct scene){.signatures = &finder->signatures,
                                   .sound = &stream->baseband,
                                   .white = &finder->front_end.white,
                                   .geometry = request->geometry,
                                   .detections = &finder->detections,
                                   .view_from_s = fmax(stream->first_s, stream->span_from_s),
                                   .previous_end_s = -INFINITY,
                                   .workers = workers};
    finder->plan = request->plan;
    finder->usable = request->usable;
    finder->preparation = (struct task){.run = prepare, .context = finder, .parts = 1};
    workers_start(workers, &finder->preparation);
    return true;
}

bool finder_get_ready(struct finder *finder, struct error *error) {
    workers_finish(finder->scene.workers, &finder->preparation);
    return finder->detector || FAIL_MEMORY(error);
}

double finder_position_s(const struct finder *finder) {
    const struct baseband *sound = finder->scene.sound;
    return fmin((double)(sound->first + (int64_t)sound->count) / sound->rate_hz, sound->recorded_s);
}

// No detection that is still to be looked at lies before this.
static double next_detection_s(const struct finder *finder) {
    return finder->next_detection < finder->detections.count
               ? finder->detections.items[finder->next_detection].map.origin_s
               : detector_frontier_s(finder->detector);
}

// Of any hypothesis that may still become a packet.
static double earliest_open_s(const struct finder *finder) {
    double earliest_s = INFINITY;
    for (const struct candidate *candidate = finder->candidates; candidate;
         candidate = candidate->next)
        for (size_t i = 0; i < candidate->count; i++)
            if (candidate->hypotheses[i].is_credible)
                earliest_s = fmin(earliest_s, candidate->hypotheses[i].start_s);
    return earliest_s;
}

static bool read_on(struct finder *finder, struct error *error) {
    const double keep_from_s =
        fmin(fmin(next_detection_s(finder) - finder->lead_s, earliest_open_s(finder)) -
                 2 * PACKET_MARGIN_S,
             detector_needs_from_s(finder->detector));
    struct detections *detections = &finder->detections;
    size_t dropped = 0;
    while (dropped < finder->next_detection &&
           detections->items[dropped].map.origin_s < keep_from_s)
        dropped++;
    if (dropped > 0) {
        detections->count -= dropped;
        finder->next_detection -= dropped;
        memmove(detections->items, detections->items + dropped,
                detections->count * sizeof *detections->items);
    }
    return front_end_advance(&finder->front_end, keep_from_s, error) &&
           detector_advance(finder->detector, finder->front_end.ended, detections, error);
}

void finder_take_back(struct finder *finder, struct packet *packet) {
    if (packet)
        pages_drop(&finder->front_end.stream.store, &packet->sound);
    packet_destroy(packet);
}

// Ends the candidates that were detected before this time, and counts those that no packet
// explains.
static void close_candidates(struct finder *finder, double before_s) {
    while (finder->candidates && finder->candidates->anchor.detection.map.origin_s < before_s) {
        struct candidate *candidate = finder->candidates;
        finder->candidates = candidate->next;
        if (candidate->is_clear)
            incidents_add(&finder->unexplained, candidate->anchor.detection.map.origin_s);
        if (candidate != finder->settled)
            candidate_destroy(candidate);
    }
}

static bool update_sequence(struct finder *finder, struct error *error) {
    struct pool pool = {0};
    finder->sequence = best_sequence(&finder->scene, finder->candidates, finder->previous, &pool);
    const bool done = !pool.failed || FAIL_MEMORY(error);
    pool_release(&pool);
    if (finder->sequence.first)
        finder->sequence.open_until_s =
            fmax(finder->sequence.open_until_s,
                 choice_open_until_s(&finder->scene, finder->sequence.first));
    return done;
}

// What began with the packet went into it, or lost to it, and so do its later markers.
static void retire_rivals(struct finder *finder, struct candidate *candidate,
                          const struct choice *choice) {
    for (struct hypothesis *own = candidate->hypotheses;
         own < candidate->hypotheses + candidate->count; own++) {
        const bool is_same = own->is_credible && own->signature == choice->hypothesis->signature &&
                             own->is_complete &&
                             own->start_s <= choice->latest_start_s + LONGEST_ECHO_S;
        for (size_t i = finder->next_detection; is_same && i < finder->detections.count; i++)
            finder->detections.items[i].is_taken |=
                hypothesis_explains(own, &finder->detections.items[i]) != SIZE_MAX;
        own->is_credible &=
            own->start_s > choice->latest_start_s && hypothesis_can_follow(choice->hypothesis, own);
    }
}

static void settle(struct finder *finder, const struct choice *choice) {
    const struct hypothesis *chosen = choice->hypothesis;
    struct candidate *old = finder->settled;
    finder->previous = chosen;
    finder->previous_until_s = chosen->end_s + choice->latest_start_s - chosen->start_s;
    finder->scene.previous_end_s = choice->packet->end_s;
    for (struct candidate *candidate = finder->candidates; candidate; candidate = candidate->next) {
        const double time_s = candidate->anchor.detection.map.origin_s;
        finder->settled = candidate == chosen->candidate ? candidate : finder->settled;
        candidate->is_clear &=
            time_s < chosen->start_s - FURTHEST_CLUSTER_S || time_s > finder->previous_until_s;
        retire_rivals(finder, candidate, choice);
    }
    close_candidates(finder, nextafter(chosen->candidate->anchor.detection.map.origin_s, INFINITY));
    candidate_destroy(old);
}

static bool hand_out(struct finder *finder, struct packet **packet, struct error *error) {
    struct choice choice;
    if (!choose_packet(&finder->scene, finder->candidates, finder->previous, finder->sequence,
                       &choice, error))
        return false;
    struct packet *own = choice.packet;
    pages_hold(&own->sound);
    own->quiet_from_s =
        fmax(fmax(own->start_s - QUIET_S, finder->scene.previous_end_s), finder->scene.view_from_s);
    settle(finder, &choice);
    // The next packet is not known yet, but it cannot begin long before the next detection.
    own->quiet_to_s =
        fmin(fmin(own->end_s + QUIET_S, own->sound.recorded_s),
             fmin(next_detection_s(finder) - finder->first_lead_s, earliest_open_s(finder)));
    *packet = own;
    if (update_sequence(finder, error))
        return true;
    finder_take_back(finder, own);
    *packet = NULL;
    return false;
}

enum claim { UNCLAIMED, CLAIMED_WEAKLY, CLAIMED };

static bool is_chance_within(const struct scene *scene, const struct hypothesis *hypothesis,
                             const struct detection *detection) {
    const double most_nats = STRUCTURED_FACTOR * scene->threshold_nats;
    return hypothesis->is_complete && detection->surprisal_nats < most_nats &&
           hypothesis->candidate->anchor.surprisal_nats >
               STRUCTURED_FACTOR * detection->surprisal_nats &&
           detection->map.origin_s > hypothesis->start_s &&
           detection->map.origin_s + detection->replica->duration_s / 2 < hypothesis->end_s;
}

// A packet's last marker may also start the next, and a doubtful packet may have taken another's.
static enum claim claim_of(const struct scene *scene, const struct hypothesis *hypothesis,
                           const struct detection *detection) {
    const size_t segment = hypothesis ? hypothesis_explains(hypothesis, detection) : SIZE_MAX;
    if (segment == SIZE_MAX)
        return hypothesis && is_chance_within(scene, hypothesis, detection) ? CLAIMED : UNCLAIMED;
    return segment + 1 == hypothesis->signature->segment_count ||
                   (!hypothesis->is_complete && hypothesis->signature->type->waveform.blocks > 0)
               ? CLAIMED_WEAKLY
               : CLAIMED;
}

// A faint anchor shows the paths badly, so a stronger part of its packet gets a look of its own.
static bool is_outshone(const struct scene *scene, const struct candidate *candidate,
                        const struct detection *detection) {
    return candidate->anchor.surprisal_nats < scene->threshold_nats &&
           detection->replica != candidate->anchor.detection.replica &&
           detection->surprisal_nats > scene->threshold_nats;
}

static bool take_detection(struct finder *finder, struct error *error) {
    const struct detection detection = finder->detections.items[finder->next_detection++];
    enum claim claim = claim_of(&finder->scene, finder->previous, &detection);
    struct candidate **end = &finder->candidates;
    for (; *end; end = &(*end)->next)
        for (size_t i = 0; i < (*end)->count; i++)
            if ((*end)->hypotheses[i].is_credible &&
                !is_outshone(&finder->scene, *end, &detection)) {
                const enum claim own = claim_of(&finder->scene, &(*end)->hypotheses[i], &detection);
                claim = own > claim ? own : claim;
            }
    if (claim == CLAIMED)
        return true;
    *end =
        candidate_create(&finder->scene, &detection, claim == CLAIMED_WEAKLY || detection.is_taken);
    if (*end)
        (*end)->is_clear &= detection.map.origin_s > finder->previous_until_s;
    return (*end || FAIL_MEMORY(error)) && update_sequence(finder, error);
}

// A gap cuts packets as the recording's ends do.
static bool cross_gap(struct finder *finder) {
    close_candidates(finder, INFINITY);
    if (!front_end_cross_gap(&finder->front_end, finder->to_s + finder->longest_s))
        return false;
    detector_restart(finder->detector);
    finder->detections.count = 0;
    finder->next_detection = 0;
    finder->scene.view_from_s = finder->front_end.stream.span_from_s;
    return true;
}

static bool has_read_around_next(const struct finder *finder) {
    return detector_frontier_s(finder->detector) >
           next_detection_s(finder) + finder->longest_s + QUIET_S;
}

static bool can_hand_out(const struct finder *finder) {
    return finder->sequence.first && next_detection_s(finder) >= finder->sequence.open_until_s;
}

bool finder_will_acquire(const struct finder *finder) {
    return !finder->sequence.first && has_read_around_next(finder);
}

// Each decision waits until all that bears on it has been read, so that none depends on the size
// of the parts that the recording is read in.
bool finder_step(struct finder *finder, struct packet **packet, struct error *error) {
    *packet = NULL;
    const double next_s = next_detection_s(finder);
    if (can_hand_out(finder))
        return detector_frontier_s(finder->detector) >
                       finder->sequence.open_until_s + finder->first_lead_s + 2 * PACKET_MARGIN_S
                   ? hand_out(finder, packet, error)
                   : read_on(finder, error);
    if (!finder->sequence.first &&
        (isinf(next_s) || next_s > finder->to_s + finder->lead_s + QUIET_S)) {
        finder->done = !cross_gap(finder);
        return true;
    }
    if (!finder->sequence.first)
        close_candidates(finder, next_s - QUIET_S);
    return has_read_around_next(finder) ? take_detection(finder, error) : read_on(finder, error);
}

void finder_close(struct finder *finder) {
    if (finder->preparation.run)
        workers_finish(finder->scene.workers, &finder->preparation);
    close_candidates(finder, INFINITY);
    candidate_destroy(finder->settled);
    free(finder->detections.items);
    detector_close(finder->detector);
    front_end_close(&finder->front_end);
    pool_release(&finder->pool);
}
