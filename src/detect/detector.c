#include "detect/detector.h"

#include "base/numbers.h"
#include "detect/bank.h"
#include "detect/windows.h"

#include <stdlib.h>
#include <string.h>

// Of the front end's power: a channel with less, over even a frame's margin, is silent.
static const double LIVE_SHARE = 0.05;

// A frame is this many times the part of it that only serves its edges.
enum { FRAME_EFFICIENCY = 4 };

struct replica_search {
    const struct replica *replica;
    struct bank bank;
    struct window_plan windows;
    size_t slot_size; // a frame keeps its best peak in each slot
    size_t first_slot;
};

enum { MOST_FRAMES_AHEAD = 16 };

struct workspace {
    struct correlator correlator;
    float complex *spectra; // [channel][size]
    float *power;
    float *sum;                // [2][size]
    struct window_peak *peaks; // [slot]
};

struct frame {
    const struct detector *detector;
    int64_t number;
    struct baseband samples;
    struct detection *slots; // without a replica if there is none
    struct task task;
};

struct detector {
    const struct signatures *signatures;
    const struct baseband *baseband;
    struct workers *workers;
    struct replica_search *searches;
    size_t slot_count;
    double tests_per_s;
    double threshold_nats;
    size_t size;   // of the transform
    size_t margin; // lags at either end that only set the threshold
    size_t hop;
    int64_t next_frame;    // whose findings are still to be taken
    size_t frames_started; // from that one on
    bool done;
    size_t frame_count;
    struct frame *frames;         // a ring
    struct workspace *workspaces; // by workers_space_index
};

// Peaks nearer than this are one detection.
static double merge_s(const struct replica *replica) {
    return fmin(replica->duration_s / 4, replica->repeat_s / 3);
}

static void choose_frame(struct detector *detector) {
    const struct signatures *signatures = detector->signatures;
    size_t longest = 0;
    size_t block = 1;
    for (size_t i = 0; i < signatures->searched_count; i++) {
        const struct replica *replica = signatures->searched[i];
        struct replica_search *search = &detector->searches[i];
        search->replica = replica;
        search->windows = window_plan_create(replica);
        search->slot_size = (size_t)ceil(merge_s(replica) * signatures->band.rate_hz);
        detector->margin = max_size(detector->margin, window_plan_margin(&search->windows));
        detector->tests_per_s += window_plan_tests_per_lag(&search->windows) *
                                 signatures->band.rate_hz *
                                 (double)bank_detection_count(replica, signatures->max_scale);
        longest = max_size(longest, bank_length(replica, signatures->max_scale));
        block = max_size(block, search->windows.block);
    }
    const size_t edges = longest + 2 * detector->margin;
    for (detector->size = 1024; detector->size < FRAME_EFFICIENCY * edges;)
        detector->size *= 2;
    detector->hop = (detector->size - edges) / block * block;
    for (size_t i = 0; i < signatures->searched_count; i++) {
        detector->searches[i].first_slot = detector->slot_count;
        detector->slot_count += detector->hop / detector->searches[i].slot_size + 1;
    }
}

static struct frame *frame_at(const struct detector *detector, int64_t number) {
    return &detector->frames[wrap_index(number, detector->frame_count)];
}

static struct frame *finish_frame(struct detector *detector) {
    struct frame *frame = frame_at(detector, detector->next_frame++);
    detector->frames_started--;
    workers_finish(detector->workers, &frame->task);
    return frame;
}

void detector_restart(struct detector *detector) {
    while (detector->frames_started > 0)
        finish_frame(detector);
    // One frame early, for a signal that the recording's start cuts.
    detector->next_frame = detector->baseband->first / (int64_t)detector->hop - 1;
    detector->done = false;
}

void detector_close(struct detector *detector) {
    if (detector)
        detector_restart(detector);
}

static struct workspace workspace_create(const struct detector *detector, struct pool *pool) {
    const size_t size = detector->size;
    return (struct workspace){
        .correlator = correlator_create(size, pool),
        .spectra = POOL_ARRAY(pool, float complex, detector->baseband->channels *size),
        .power = POOL_ARRAY(pool, float, size),
        .sum = POOL_ARRAY(pool, float, 2 * size),
        .peaks = POOL_ARRAY(pool, struct window_peak, detector->slot_count),
    };
}

struct detector *detector_create(const struct signatures *signatures,
                                 const struct baseband *baseband, double false_alarms_per_s,
                                 struct workers *workers, struct pool *pool) {
    struct detector *detector = POOL_NEW(pool, struct detector);
    if (!detector)
        return NULL;
    const size_t frame_count = min_size(workers_backlog(workers), MOST_FRAMES_AHEAD);
    const size_t spaces = workers_space_count(workers, frame_count);
    *detector = (struct detector){
        .signatures = signatures,
        .baseband = baseband,
        .workers = workers,
        .searches = POOL_ARRAY(pool, struct replica_search, signatures->searched_count),
        .frame_count = frame_count,
        .frames = POOL_ARRAY(pool, struct frame, frame_count),
        .workspaces = POOL_ARRAY(pool, struct workspace, spaces),
    };
    if (pool->failed)
        return NULL;
    choose_frame(detector);
    detector->threshold_nats = log(detector->tests_per_s / false_alarms_per_s);
    detector_restart(detector);
    for (size_t i = 0; i < frame_count; i++)
        detector->frames[i] = (struct frame){
            .detector = detector,
            .samples.pages =
                POOL_ARRAY(pool, float complex *, baseband_pages_for(baseband, detector->size)),
            .slots = POOL_ARRAY(pool, struct detection, detector->slot_count),
        };
    for (size_t i = 0; i < spaces; i++)
        detector->workspaces[i] = workspace_create(detector, pool);
    for (size_t i = 0; !pool->failed && i < signatures->searched_count; i++)
        detector->searches[i].bank =
            bank_create(signatures->searched[i], signatures->max_scale, &signatures->band,
                        &detector->workspaces->correlator, pool);
    return pool->failed ? NULL : detector;
}

double detector_tests_per_s(const struct detector *detector) {
    return detector->tests_per_s;
}

static int64_t first_sample_of(const struct detector *detector, int64_t frame) {
    return frame * (int64_t)detector->hop - (int64_t)detector->margin;
}

double detector_frontier_s(const struct detector *detector) {
    return detector->done ? INFINITY
                          : (double)(detector->next_frame * (int64_t)detector->hop) /
                                detector->baseband->rate_hz;
}

double detector_needs_from_s(const struct detector *detector) {
    return (double)first_sample_of(detector, detector->next_frame) / detector->baseband->rate_hz;
}

static void search_member(const struct frame *frame, const struct workspace *space,
                          const struct replica_search *search, size_t member, size_t hydrophones) {
    const struct detector *detector = frame->detector;
    const size_t margin = window_plan_margin(&search->windows);
    const size_t lags = detector->hop + 2 * margin;
    const size_t slots = detector->hop / search->slot_size + 1;
    const struct fft *inverse = &space->correlator.inverse;
    for (size_t h = 0; h < hydrophones; h++) {
        fft_transform(inverse, space->spectra + h * detector->size, search->bank.prepared[member],
                      inverse->out);
        vector_power(inverse->out + detector->margin - margin, lags,
                     h == 0 ? space->sum : space->power);
        if (h > 0)
            vector_add_scaled_real(space->power, 1, lags, space->sum);
    }
    memset(space->peaks, 0, slots * sizeof *space->peaks);
    windows_search(&search->windows, space->sum, detector->hop, hydrophones,
                   detector->threshold_nats, search->slot_size, space->peaks);
    for (size_t i = 0; i < slots; i++) {
        struct detection *slot = &frame->slots[search->first_slot + i];
        const struct window_peak peak = space->peaks[i];
        const double time_s = (double)(frame->number * (int64_t)detector->hop + (int64_t)peak.lag) /
                              frame->samples.rate_hz;
        if (peak.surprisal_nats > slot->surprisal_nats)
            *slot = (struct detection){
                search->replica,
                {time_s, bank_scale(search->bank.count, search->bank.max_scale, member)},
                peak.surprisal_nats,
                false};
    }
}

static void search_frame(void *context, size_t part) {
    (void)part;
    const struct frame *frame = context;
    const struct detector *detector = frame->detector;
    const struct workspace *space = &detector->workspaces[workers_space_index(
        detector->workers, detector->frame_count, (size_t)(frame - detector->frames))];
    const struct fft *forward = &space->correlator.forward;
    size_t hydrophones = 0;
    for (size_t channel = 0; channel < frame->samples.channels; channel++) {
        baseband_copy(&frame->samples, channel, first_sample_of(detector, frame->number),
                      forward->size, forward->in);
        const double least = LIVE_SHARE * (double)detector->margin;
        if (vector_energy(forward->in, detector->margin) > least ||
            vector_energy(forward->in, forward->size) > least)
            fft_transform(forward, forward->in, NULL,
                          space->spectra + hydrophones++ * forward->size);
    }
    memset(frame->slots, 0, detector->slot_count * sizeof *frame->slots);
    for (size_t i = 0; hydrophones > 0 && i < detector->signatures->searched_count; i++)
        for (size_t member = 0; member < detector->searches[i].bank.count; member++)
            search_member(frame, space, &detector->searches[i], member, hydrophones);
}

// Of two detections of one replica that lie close together, the stronger stays.
static bool insert(struct detections *found, struct detection detection) {
    for (size_t i = found->count;
         i-- > 0 &&
         found->items[i].map.origin_s > detection.map.origin_s - merge_s(detection.replica);) {
        if (found->items[i].replica != detection.replica)
            continue;
        if (found->items[i].surprisal_nats >= detection.surprisal_nats)
            return true;
        memmove(found->items + i, found->items + i + 1, (--found->count - i) * sizeof detection);
    }
    if (found->count == found->capacity) {
        struct detection *items =
            realloc(found->items, (2 * found->capacity + 16) * sizeof detection);
        if (!items)
            return false;
        found->items = items;
        found->capacity = 2 * found->capacity + 16;
    }
    size_t at = found->count++;
    for (; at > 0 && found->items[at - 1].map.origin_s > detection.map.origin_s; at--)
        found->items[at] = found->items[at - 1];
    found->items[at] = detection;
    return true;
}

// Starts the next frame, if the baseband holds it and the ring has room.
static bool start_frame(struct detector *detector, bool ended) {
    const struct baseband *baseband = detector->baseband;
    const int64_t number = detector->next_frame + (int64_t)detector->frames_started;
    const int64_t first = first_sample_of(detector, number);
    if (detector->frames_started == detector->frame_count ||
        first + (int64_t)(ended ? detector->margin : detector->size) >
            baseband->first + (int64_t)baseband->count)
        return false;
    struct frame *frame = frame_at(detector, number);
    frame->number = number;
    frame->samples = baseband_view(baseband, first, detector->size, frame->samples.pages);
    frame->task = (struct task){.run = search_frame, .context = frame, .parts = 1};
    detector->frames_started++;
    workers_start(detector->workers, &frame->task);
    return true;
}

static bool take_frame(struct detector *detector, struct detections *found) {
    const struct frame *frame = finish_frame(detector);
    for (size_t i = 0; i < detector->slot_count; i++) {
        const struct detection slot = frame->slots[i];
        if (slot.replica && !insert(found, slot))
            return false;
    }
    return true;
}

bool detector_advance(struct detector *detector, bool ended, struct detections *found,
                      struct error *error) {
    const size_t left_running = ended ? 0 : detector->frame_count - 1;
    while (start_frame(detector, ended) || detector->frames_started > left_running)
        if (detector->frames_started > left_running && !take_frame(detector, found))
            return FAIL_MEMORY(error);
    detector->done = ended;
    return true;
}
