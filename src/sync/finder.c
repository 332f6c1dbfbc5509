#include "sync/finder.h"

#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

// The noise is measured this far to either side of a packet, and the samples kept a little further.
static const double QUIET_S = 1;
static const double EXCERPT_MARGIN_S = 1.3;

// A later reading replaces one that it overlaps if its quality is higher by this.
static const double REPLACING_QUALITY = 0.25;

static void measure_types(struct finder *finder, const struct search_request *request,
                          struct stream_source *source) {
    const double max_scale = plan_max_scale(request->plan);
    source->low_hz = INFINITY;
    for (size_t i = 0; i < request->plan->type_count; i++) {
        const struct packet_type *type = &request->plan->types[i];
        if (!request->usable[i])
            continue;
        source->low_hz = fmin(source->low_hz, type->low_hz * (1 - max_scale));
        source->high_hz = fmax(source->high_hz, type->high_hz * (1 + max_scale));
        finder->longest_s = fmax(finder->longest_s, type->duration_s / (1 - max_scale));
        for (const struct element *element = type->elements;
             element < type->elements + type->element_count; element++)
            if (element_is_marker(type, element))
                finder->lead_s =
                    fmax(finder->lead_s,
                         (element_is_chirp(element) ? element->start_s : element_end_s(element)) /
                             (1 - max_scale));
    }
}

static void prepare(void *context, size_t part) {
    (void)part;
    struct finder *finder = context;
    const struct baseband *baseband = &finder->stream.baseband;
    struct pool *pool = &finder->pool;
    finder->signatures = signatures_create(finder->plan, finder->usable, baseband->rate_hz, pool);
    if (pool->failed)
        return;
    for (size_t i = 0; i < finder->signatures.count; i++)
        finder->first_lead_s =
            fmax(finder->first_lead_s, finder->signatures.items[i].markers[0].element->start_s);
    finder->detector = detector_create(&finder->signatures, baseband, finder->scene.workers, pool);
}

bool finder_open(struct finder *finder, const struct search_request *request,
                 struct workers *workers, struct pool *pool, struct error *error) {
    struct stream_source source = {.recording = request->recording,
                                   .channels = request->channels,
                                   .channel_count = request->channel_count};
    measure_types(finder, request, &source);
    // A whole packet before the first one wanted, so that its postamble is known for what it is.
    source.from_s = request->from_s - finder->longest_s - 2 * EXCERPT_MARGIN_S;
    finder->to_s = request->to_s;
    if (!stream_open(&finder->stream, &source, workers, pool, error))
        return false;
    finder->scene = (struct scene){&finder->signatures,
                                   &finder->stream.baseband,
                                   request->geometry,
                                   &finder->detections,
                                   fmax(finder->stream.first_s, finder->stream.span_from_s),
                                   -INFINITY,
                                   workers};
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
    const struct baseband *baseband = &finder->stream.baseband;
    return fmin((double)(baseband->first + (int64_t)baseband->count) / baseband->rate_hz,
                baseband->recorded_s);
}

// No detection that is still to be looked at lies before this.
static double next_detection_s(const struct finder *finder) {
    return finder->next_detection < finder->detections.count
               ? finder->detections.items[finder->next_detection].map.origin_s
               : detector_frontier_s(finder->detector);
}

static bool read_on(struct finder *finder, struct error *error) {
    const double keep_from_s = fmin(fmin(next_detection_s(finder) - finder->lead_s,
                                         finder->pending ? finder->pending->start_s : INFINITY) -
                                        2 * EXCERPT_MARGIN_S,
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
    return stream_advance(&finder->stream, keep_from_s, error) &&
           detector_advance(finder->detector, finder->stream.ended, detections, error);
}

// The next packet is not known yet, but it cannot begin long before the next marker that is not
// an echo of this one's.
static double quiet_until_s(const struct finder *finder, const struct sighting *sighting) {
    return fmin(fmin(sighting->end_s + QUIET_S, next_detection_s(finder) - finder->first_lead_s),
                finder->stream.baseband.recorded_s);
}

// The packet's samples, whose pages it holds. NULL on failure.
static const struct baseband *hold_excerpt(const struct baseband *baseband,
                                           struct sighting *sighting) {
    const size_t count = (size_t)ceil((sighting->end_s - sighting->start_s + 2 * EXCERPT_MARGIN_S) *
                                      baseband->rate_hz);
    struct baseband *excerpt = POOL_NEW(&sighting->pool, struct baseband);
    float complex **pages =
        POOL_ARRAY(&sighting->pool, float complex *, baseband_pages_for(baseband, count));
    if (sighting->pool.failed)
        return NULL;
    *excerpt = baseband_view(
        baseband, (int64_t)floor((sighting->start_s - EXCERPT_MARGIN_S) * baseband->rate_hz), count,
        pages);
    pages_hold(excerpt);
    return excerpt;
}

void finder_take_back(struct finder *finder, struct sighting *sighting) {
    if (sighting)
        pages_drop(&finder->stream.store, sighting->signal.baseband);
    sighting_destroy(sighting);
}

static bool hand_out(struct finder *finder, struct found_packet *packet, struct error *error) {
    struct sighting *sighting = finder->pending;
    sighting->signal.baseband = hold_excerpt(&finder->stream.baseband, sighting);
    if (!sighting->signal.baseband)
        return FAIL_MEMORY(error);
    *packet = (struct found_packet){
        .sighting = sighting,
        .quiet_from_s = fmax(fmax(sighting->start_s - QUIET_S, finder->scene.previous_end_s),
                             finder->scene.view_from_s),
        .quiet_to_s = quiet_until_s(finder, sighting),
    };
    const struct signature *signature = sighting->signature;
    const double last_marker_s = signature->markers[signature->marker_count - 1].element->start_s;
    finder->precedent =
        (struct precedent){signature, sighting->start_s + last_marker_s, sighting->peak_power};
    finder->scene.previous_end_s = sighting->end_s;
    finder->pending = NULL;
    return true;
}

static bool take_detection(struct finder *finder, struct error *error) {
    const struct detection detection = finder->detections.items[finder->next_detection++];
    if (finder->pending && sighting_is_certain(finder->pending))
        return true;
    struct acquisition acquisition;
    if (!acquire(&finder->scene, &finder->precedent, &detection, &acquisition, error))
        return false;
    if (acquisition.unexplained && !finder->pending)
        incidents_add(&finder->unexplained, detection.map.origin_s);
    if (acquisition.packet &&
        (!finder->pending || sighting_quality(acquisition.packet) >
                                 sighting_quality(finder->pending) + REPLACING_QUALITY)) {
        sighting_destroy(finder->pending);
        finder->pending = acquisition.packet;
    } else {
        sighting_destroy(acquisition.packet);
    }
    return true;
}

// A gap cuts packets as the recording's ends do.
static bool cross_gap(struct finder *finder) {
    if (!stream_cross_gap(&finder->stream, finder->to_s + finder->longest_s))
        return false;
    detector_restart(finder->detector);
    finder->detections.count = 0;
    finder->next_detection = 0;
    finder->scene.view_from_s = finder->stream.span_from_s;
    return true;
}

static bool has_read_around_next(const struct finder *finder) {
    return detector_frontier_s(finder->detector) >
           next_detection_s(finder) + finder->longest_s + QUIET_S;
}

bool finder_will_acquire(const struct finder *finder) {
    return !finder->pending && has_read_around_next(finder);
}

// Each decision waits until all that bears on it has been read, so that none depends on the size
// of the parts that the recording is read in.
bool finder_step(struct finder *finder, struct found_packet *packet, struct error *error) {
    *packet = (struct found_packet){0};
    const double frontier_s = detector_frontier_s(finder->detector);
    const double next_s = next_detection_s(finder);
    const struct sighting *pending = finder->pending;
    if (pending && next_s >= pending->end_s - overlap_tolerance_s(pending->marker))
        return frontier_s > pending->end_s + finder->first_lead_s + 2 * EXCERPT_MARGIN_S
                   ? hand_out(finder, packet, error)
                   : read_on(finder, error);
    if (!pending && (isinf(next_s) || next_s > finder->to_s + finder->lead_s + QUIET_S)) {
        finder->done = !cross_gap(finder);
        return true;
    }
    return has_read_around_next(finder) ? take_detection(finder, error) : read_on(finder, error);
}

void finder_close(struct finder *finder) {
    if (finder->preparation.run)
        workers_finish(finder->scene.workers, &finder->preparation);
    sighting_destroy(finder->pending);
    free(finder->detections.items);
    detector_close(finder->detector);
    stream_close(&finder->stream);
    pool_release(&finder->pool);
}
