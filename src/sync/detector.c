#include "sync/detector.h"

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "sync/bank.h"
#include "sync/cfar.h"

#include <stdlib.h>
#include <string.h>

// A CFAR cell is a tenth of the marker, but holds at least this many independent values.
static const double CELL_VALUES = 24;

// Peaks nearer than this share of the marker's length are one detection.
static const double MERGE_SHARE = 0.25;

// A frame is this many times the part of it that only serves its edges.
enum { FRAME_EFFICIENCY = 3 };

struct shape_search {
    struct bank bank;
    size_t cell_size;
    size_t slot_size; // a frame keeps its best peak in each slot
    size_t first_slot;
};

enum { MOST_FRAMES_AHEAD = 16 };

struct workspace {
    struct correlator correlator;
    float complex *spectra; // [channel][size]
    float *power;
    float *sum;
    float *means;
};

struct frame {
    const struct detector *detector;
    int64_t number;
    struct baseband samples;
    struct detection *slots; // a strength of 0 is none
    struct task task;
};

struct detector {
    const struct signatures *signatures;
    const struct baseband *baseband;
    struct workers *workers;
    struct shape_search *searches;
    size_t slot_count;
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

static void choose_frame(struct detector *detector) {
    const struct signatures *signatures = detector->signatures;
    const double rate_hz = detector->baseband->rate_hz;
    size_t longest = 0;
    for (size_t i = 0; i < signatures->shape_count; i++) {
        const struct marker_shape *shape = &signatures->shapes[i];
        const double duration_s = shape->element->duration_s;
        struct shape_search *search = &detector->searches[i];
        search->cell_size = (size_t)ceil(
            rate_hz * fmax(duration_s / 10, CELL_VALUES / marker_shape_bandwidth_hz(shape)));
        search->slot_size = (size_t)ceil(rate_hz * duration_s * MERGE_SHARE);
        detector->margin = max_size(detector->margin, (CFAR_SIDE_CELLS + 1) * search->cell_size);
        longest = max_size(longest, bank_length(shape, signatures->max_scale, rate_hz));
    }
    const size_t edges = longest + 2 * detector->margin;
    for (detector->size = 1024; detector->size < FRAME_EFFICIENCY * edges;)
        detector->size *= 2;
    detector->hop = detector->size - edges;
    for (size_t i = 0; i < signatures->shape_count; i++) {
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
    // One frame early, for a marker that the recording's start cuts.
    detector->next_frame = detector->baseband->first / (int64_t)detector->hop - 1;
    detector->done = false;
}

void detector_close(struct detector *detector) {
    if (detector)
        detector_restart(detector);
}

static struct workspace workspace_create(size_t channels, size_t size, struct pool *pool) {
    return (struct workspace){
        .correlator = correlator_create(size, pool),
        .spectra = POOL_ARRAY(pool, float complex, channels *size),
        .power = POOL_ARRAY(pool, float, size),
        .sum = POOL_ARRAY(pool, float, size),
        .means = POOL_ARRAY(pool, float, size),
    };
}

struct detector *detector_create(const struct signatures *signatures,
                                 const struct baseband *baseband, struct workers *workers,
                                 struct pool *pool) {
    struct detector *detector = POOL_NEW(pool, struct detector);
    if (!detector)
        return NULL;
    const size_t frame_count = min_size(workers_backlog(workers), MOST_FRAMES_AHEAD);
    const size_t spaces = workers_space_count(workers, frame_count);
    *detector = (struct detector){
        .signatures = signatures,
        .baseband = baseband,
        .workers = workers,
        .searches = POOL_ARRAY(pool, struct shape_search, signatures->shape_count),
        .frame_count = frame_count,
        .frames = POOL_ARRAY(pool, struct frame, frame_count),
        .workspaces = POOL_ARRAY(pool, struct workspace, spaces),
    };
    if (pool->failed)
        return NULL;
    choose_frame(detector);
    detector_restart(detector);
    for (size_t i = 0; i < frame_count; i++)
        detector->frames[i] = (struct frame){
            .detector = detector,
            .samples.pages =
                POOL_ARRAY(pool, float complex *, baseband_pages_for(baseband, detector->size)),
            .slots = POOL_ARRAY(pool, struct detection, detector->slot_count),
        };
    for (size_t i = 0; i < spaces; i++)
        detector->workspaces[i] = workspace_create(baseband->channels, detector->size, pool);
    for (size_t i = 0; !pool->failed && i < signatures->shape_count; i++)
        detector->searches[i].bank = bank_create(&signatures->shapes[i], signatures->max_scale,
                                                 baseband, &detector->workspaces->correlator, pool);
    return pool->failed ? NULL : detector;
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

static void search_member(const struct frame *frame, const struct workspace *space, size_t shape,
                          size_t member) {
    const struct detector *detector = frame->detector;
    const struct shape_search *search = &detector->searches[shape];
    const size_t side = CFAR_SIDE_CELLS * search->cell_size;
    const size_t cells =
        (detector->hop + search->cell_size - 1) / search->cell_size + (size_t)2 * CFAR_SIDE_CELLS;
    const size_t lags = cells * search->cell_size;
    const struct fft *inverse = &space->correlator.inverse;
    size_t hydrophones = 0;
    memset(space->sum, 0, lags * sizeof *space->sum);
    for (size_t channel = 0; channel < frame->samples.channels; channel++) {
        fft_transform(inverse, space->spectra + channel * detector->size,
                      search->bank.prepared[member], inverse->out);
        vector_power(inverse->out + detector->margin - side, lags, space->power);
        hydrophones +=
            cfar_add_normalized(space->power, cells, search->cell_size, space->means, space->sum);
    }
    if (hydrophones == 0)
        return;
    const float *sum = space->sum + side;
    const float threshold = cfar_threshold(sum, detector->hop, hydrophones);
    for (size_t first = 0; first < detector->hop; first += search->slot_size) {
        const size_t count = min_size(search->slot_size, detector->hop - first);
        struct detection *slot = &frame->slots[search->first_slot + first / search->slot_size];
        const float peak = vector_largest(sum + first, count);
        if (!(peak > threshold && peak / threshold > slot->strength))
            continue;
        const size_t lag = first + index_of_largest(sum + first, count);
        const double time_s = (double)(frame->number * (int64_t)detector->hop + (int64_t)lag) /
                              frame->samples.rate_hz;
        *slot = (struct detection){
            shape, {time_s, bank_scale(&search->bank, member)}, peak / threshold};
    }
}

static void search_frame(void *context, size_t part) {
    (void)part;
    const struct frame *frame = context;
    const struct detector *detector = frame->detector;
    const struct workspace *space = &detector->workspaces[workers_space_index(
        detector->workers, detector->frame_count, (size_t)(frame - detector->frames))];
    const struct fft *forward = &space->correlator.forward;
    for (size_t channel = 0; channel < frame->samples.channels; channel++) {
        baseband_copy(&frame->samples, channel, first_sample_of(detector, frame->number),
                      forward->size, forward->in);
        fft_transform(forward, forward->in, NULL, space->spectra + channel * forward->size);
    }
    memset(frame->slots, 0, detector->slot_count * sizeof *frame->slots);
    for (size_t shape = 0; shape < detector->signatures->shape_count; shape++)
        for (size_t member = 0; member < detector->searches[shape].bank.count; member++)
            search_member(frame, space, shape, member);
}

// Of two detections of one shape that lie close together, the stronger stays.
static bool insert(struct detections *found, struct detection detection, double merge_s) {
    for (size_t i = found->count;
         i-- > 0 && found->items[i].map.origin_s > detection.map.origin_s - merge_s;) {
        if (found->items[i].shape != detection.shape)
            continue;
        if (found->items[i].strength >= detection.strength)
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
        const double merge_s =
            MERGE_SHARE * detector->signatures->shapes[slot.shape].element->duration_s;
        if (slot.strength > 0 && !insert(found, slot, merge_s))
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
