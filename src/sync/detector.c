#include "sync/detector.h"

#include "base/numbers.h"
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

// One thread's buffers, and what it found in its frame.
struct lane {
    struct correlator correlator;
    float complex *spectra; // [channel][size]
    float *power;
    float *sum;
    float *means;
    struct detection *slots; // a strength of 0 is none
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
    int64_t next_frame;
    bool done;
    size_t lane_count;
    struct lane *lanes;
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

void detector_restart(struct detector *detector) {
    // One frame early, for a marker that the recording's start cuts.
    detector->next_frame = detector->baseband->first / (int64_t)detector->hop - 1;
    detector->done = false;
}

struct detector *detector_create(const struct signatures *signatures,
                                 const struct baseband *baseband, struct workers *workers,
                                 struct pool *pool) {
    struct detector *detector = POOL_NEW(pool, struct detector);
    if (!detector)
        return NULL;
    *detector = (struct detector){
        .signatures = signatures,
        .baseband = baseband,
        .workers = workers,
        .searches = POOL_ARRAY(pool, struct shape_search, signatures->shape_count),
        .lane_count = min_size(workers_count(workers), 8),
        .lanes = POOL_ARRAY(pool, struct lane, workers_count(workers)),
    };
    if (pool->failed)
        return NULL;
    choose_frame(detector);
    detector_restart(detector);
    for (size_t i = 0; i < detector->lane_count; i++)
        detector->lanes[i] = (struct lane){
            .correlator = correlator_create(detector->size, pool),
            .spectra = POOL_ARRAY(pool, float complex, baseband->channels * detector->size),
            .power = POOL_ARRAY(pool, float, detector->size),
            .sum = POOL_ARRAY(pool, float, detector->size),
            .means = POOL_ARRAY(pool, float, detector->size),
            .slots = POOL_ARRAY(pool, struct detection, detector->slot_count),
        };
    for (size_t i = 0; !pool->failed && i < signatures->shape_count; i++)
        detector->searches[i].bank = bank_create(&signatures->shapes[i], signatures->max_scale,
                                                 baseband, &detector->lanes[0].correlator, pool);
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

static void search_member(const struct detector *detector, const struct lane *lane, int64_t frame,
                          size_t shape, size_t member) {
    const struct shape_search *search = &detector->searches[shape];
    const size_t side = CFAR_SIDE_CELLS * search->cell_size;
    const size_t cells =
        (detector->hop + search->cell_size - 1) / search->cell_size + (size_t)2 * CFAR_SIDE_CELLS;
    const size_t lags = cells * search->cell_size;
    const struct fft *inverse = &lane->correlator.inverse;
    size_t hydrophones = 0;
    memset(lane->sum, 0, lags * sizeof *lane->sum);
    for (size_t channel = 0; channel < detector->baseband->channels; channel++) {
        vector_multiply(lane->spectra + channel * detector->size, search->bank.prepared[member],
                        detector->size, inverse->in);
        fft_run(inverse);
        vector_power(inverse->out + detector->margin - side, lags, lane->power);
        hydrophones +=
            cfar_add_normalized(lane->power, cells, search->cell_size, lane->means, lane->sum);
    }
    if (hydrophones == 0)
        return;
    const float *sum = lane->sum + side;
    const float threshold = cfar_threshold(sum, detector->hop, hydrophones);
    for (size_t lag = 0; lag < detector->hop; lag++) {
        if (sum[lag] <= threshold)
            continue;
        struct detection *slot = &lane->slots[search->first_slot + lag / search->slot_size];
        const double time_s =
            (double)(frame * (int64_t)detector->hop + (int64_t)lag) / detector->baseband->rate_hz;
        if (sum[lag] / threshold > slot->strength)
            *slot = (struct detection){
                shape, {time_s, bank_scale(&search->bank, member)}, sum[lag] / threshold};
    }
}

static void search_frame(void *context, size_t part) {
    const struct detector *detector = context;
    const struct lane *lane = &detector->lanes[part];
    const int64_t frame = detector->next_frame + (int64_t)part;
    const struct fft *forward = &lane->correlator.forward;
    for (size_t channel = 0; channel < detector->baseband->channels; channel++) {
        baseband_copy(detector->baseband, channel, first_sample_of(detector, frame), forward->size,
                      forward->in);
        fft_run(forward);
        memcpy(lane->spectra + channel * forward->size, forward->out,
               forward->size * sizeof *forward->out);
    }
    memset(lane->slots, 0, detector->slot_count * sizeof *lane->slots);
    for (size_t shape = 0; shape < detector->signatures->shape_count; shape++)
        for (size_t member = 0; member < detector->searches[shape].bank.count; member++)
            search_member(detector, lane, frame, shape, member);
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

static size_t frames_ready(const struct detector *detector, bool ended) {
    const struct baseband *baseband = detector->baseband;
    const int64_t end = baseband->first + (int64_t)baseband->count;
    const int64_t needed = (int64_t)(ended ? detector->margin : detector->size);
    size_t ready = 0;
    while (ready < detector->lane_count &&
           first_sample_of(detector, detector->next_frame + (int64_t)ready) + needed <= end)
        ready++;
    return ended || ready == detector->lane_count ? ready : 0;
}

bool detector_advance(struct detector *detector, bool ended, struct detections *found,
                      struct error *error) {
    for (size_t frames = frames_ready(detector, ended); frames > 0;
         frames = frames_ready(detector, ended)) {
        workers_run(detector->workers,
                    &(struct task){.run = search_frame, .context = detector, .parts = frames});
        for (size_t i = 0; i < frames * detector->slot_count; i++) {
            const struct detection slot =
                detector->lanes[i / detector->slot_count].slots[i % detector->slot_count];
            const double merge_s =
                MERGE_SHARE * detector->signatures->shapes[slot.shape].element->duration_s;
            if (slot.strength > 0 && !insert(found, slot, merge_s))
                return FAIL_MEMORY(error);
        }
        detector->next_frame += (int64_t)frames;
    }
    detector->done = ended;
    return true;
}
