// Lays the files of a set out in time. A take is a file and those recorded beside it.
#include "base/files.h"
#include "base/numbers.h"
#include "base/utc.h"
#include "recording/pieces.h"

#include <stdlib.h>
#include <string.h>

// How far a stamp may be from the end of the file before, for the two still to run on.
static const double FINE_STAMP_S = 0.02;
static const double WHOLE_STAMP_S = 0.999;

// How far a recorder's sample clock may stray from the clock of its stamps.
static const double CLOCK_DRIFT = 2e-4;

static const char OTHER_RELATIONS[] =
    "if the files follow one another give --files consecutive, or if each is one hydrophone "
    "--files hydrophones";

static bool are_equal(double a, double b) {
    return (isnan(a) && isnan(b)) || fabs(a - b) <= 1e-9 * fabs(a);
}

static bool are_alike(const struct piece *a, const struct piece *b) {
    return a->channels == b->channels && a->is_complex == b->is_complex &&
           are_equal(a->sample_rate_hz, b->sample_rate_hz) && are_equal(a->center_hz, b->center_hz);
}

// Boyer and Moore's vote finds the kind that most files are of. It fails if there is none.
static bool drop_unlike(struct pieces *pieces, struct error *error) {
    struct piece usual = pieces->items[0];
    size_t lead = 0;
    for (size_t i = 0; i < pieces->count; i++) {
        usual = lead == 0 ? pieces->items[i] : usual;
        lead = are_alike(&usual, &pieces->items[i]) ? lead + 1 : lead - 1;
    }
    size_t kept = 0;
    const size_t count = pieces->count;
    for (size_t i = 0; i < count; i++) {
        const struct piece *piece = &pieces->items[i];
        if (are_alike(&usual, piece)) {
            pieces->items[kept++] = *piece;
            continue;
        }
        error_set(error,
                  "%s: its samples (%zu channels at %g Hz) are not like those of %s (%zu at %g "
                  "Hz); give each kind a run or a folder of its own",
                  piece->path, piece->channels, piece->sample_rate_hz, usual.path, usual.channels,
                  usual.sample_rate_hz);
        warn(pieces->faults, "left out %s", error->message);
    }
    pieces->count = kept;
    return 2 * kept > count;
}

static size_t count_timed(const struct pieces *pieces) {
    size_t count = 0;
    for (size_t i = 0; i < pieces->count; i++)
        count += !isnan(pieces->items[i].start_utc_s);
    return count;
}

static void drop_untimed(struct pieces *pieces) {
    size_t kept = 0;
    for (size_t i = 0; i < pieces->count; i++)
        if (isnan(pieces->items[i].start_utc_s))
            warn(pieces->faults,
                 "left out %s: it has no start time to place it by; put one in its name, or give "
                 "--files consecutive",
                 pieces->items[i].path);
        else
            pieces->items[kept++] = pieces->items[i];
    pieces->count = kept;
}

static int compare_names(const void *a, const void *b) {
    return strverscmp(((const struct piece *)a)->path, ((const struct piece *)b)->path);
}

static int compare_starts(const void *a, const void *b) {
    const double later_s =
        ((const struct piece *)a)->start_utc_s - ((const struct piece *)b)->start_utc_s;
    return later_s > 0 ? 1 : later_s < 0 ? -1 : compare_names(a, b);
}

static bool are_named_as_hydrophones(const struct pieces *pieces) {
    struct pool pool = {0};
    struct text_list labels = {0};
    bool are = pieces->count <= MAX_CHANNELS;
    for (size_t i = 0; are && i < pieces->count; i++) {
        const char *label = hydrophone_label(pieces->items[i].path, &pool);
        are = pieces->items[i].channels == 1 && label && !text_list_has(&labels, label) &&
              text_list_add(&labels, label, &pool);
    }
    pool_release(&pool);
    return are;
}

static double duration_s(const struct piece *piece) {
    return (double)piece->frames / piece->sample_rate_hz;
}

struct timeline {
    struct pieces *pieces;
    enum file_relation relation;
    bool is_timed;
    size_t placed;      // pieces, which are moved to the front
    struct piece last;  // the first piece of the last take
    double zero_utc_s;  // of frame 0
    double worst_lag_s; // of the count of samples, behind the stamps
};

// How many pieces from this one were recorded side by side.
static size_t take_size(const struct timeline *timeline, const struct piece *first, size_t most) {
    if (timeline->relation == FILES_CONSECUTIVE || first->channels > 1)
        return 1;
    const double reach_s =
        timeline->relation == FILES_HYDROPHONES ? duration_s(first) / 2 : FINE_STAMP_S;
    size_t size = 1;
    while (size < most &&
           (!timeline->is_timed || first[size].start_utc_s - first->start_utc_s < reach_s))
        size++;
    return size;
}

// Names that end in _001, _002 seem to give milliseconds, but count the files.
static double stamp_slack_s(const struct piece *earlier, const struct piece *later) {
    const double step_s = remainder(later->start_utc_s - earlier->start_utc_s, 1);
    const bool are_counted = fabs(step_s - 0.001) < 0.0005;
    return (earlier->has_fraction || later->has_fraction) && !are_counted ? FINE_STAMP_S
                                                                          : WHOLE_STAMP_S;
}

// Stamps are compared with the span's start too, lest many small gaps add up unseen.
static bool runs_on(struct timeline *timeline, const struct piece *piece) {
    const struct piece *last = &timeline->last;
    if (timeline->relation == FILES_CONSECUTIVE)
        return true;
    const struct frame_span *span = &timeline->pieces->spans[timeline->pieces->span_count - 1];
    const double rate_hz = piece->sample_rate_hz;
    const double length_s = (double)(last->take.end - last->first) / rate_hz;
    const double gap_s = piece->start_utc_s - last->start_utc_s - length_s;
    const double lag_s = piece->start_utc_s - timeline->zero_utc_s - (double)span->end / rate_hz;
    const double slack_s = stamp_slack_s(last, piece);
    const double drift_s = CLOCK_DRIFT * length_s;
    if (gap_s > fmax(slack_s, fmin(slack_s + drift_s, WHOLE_STAMP_S)) ||
        gap_s < -slack_s - drift_s ||
        fabs(lag_s) > slack_s + CLOCK_DRIFT * (double)(span->end - span->first) / rate_hz)
        return false;
    if (fabs(lag_s) > fmax(slack_s, fabs(timeline->worst_lag_s)))
        timeline->worst_lag_s = lag_s;
    return true;
}

// The same sound in two formats is not two hydrophones.
static bool is_copy(const struct piece *a, const struct piece *b) {
    const size_t stem = (size_t)(path_extension(a->path) - a->path);
    return a->frames == b->frames && a->start_utc_s == b->start_utc_s &&
           ((path_extension(b->path) == b->path + stem && strncmp(a->path, b->path, stem) == 0) ||
            file_is_same(a->path, b->path));
}

static void add_take(struct timeline *timeline, struct piece *take, size_t size, int64_t first,
                     bool is_joined) {
    struct pieces *pieces = timeline->pieces;
    const int64_t free_from = timeline->placed > 0 ? timeline->last.take.end : 0;
    struct frame_span span = {first > free_from ? first : free_from, first};
    for (size_t i = 0; i < size; i++)
        span.end = first + take[i].frames > span.end ? first + take[i].frames : span.end;
    if (!is_joined)
        pieces->spans[pieces->span_count++] = span;
    pieces->spans[pieces->span_count - 1].end = span.end;
    qsort(take, size, sizeof *take, compare_names);
    for (size_t i = 0; i < size; i++) {
        take[i].first = first;
        take[i].take = span;
        if (i == 0)
            timeline->last = take[0];
        if (i > 0 && is_copy(&take[i], &pieces->items[timeline->placed - 1]))
            warn(pieces->notes, "%s: is passed over as a copy of %s", take[i].path,
                 pieces->items[timeline->placed - 1].path);
        else
            pieces->items[timeline->placed++] = take[i];
    }
}

static bool place_apart(struct timeline *timeline, struct piece *take, size_t size,
                        struct error *error) {
    const struct piece *last = &timeline->last;
    const double first = round((take->start_utc_s - timeline->zero_utc_s) * take->sample_rate_hz);
    const double overlap_s = ((double)last->take.end - first) / take->sample_rate_hz;
    if (first > (double)MAX_RECORDING_FRAMES)
        return FAIL(error, "%s: starts %.0f days after %s, too late for one run; process it alone",
                    take->path, (take->start_utc_s - last->start_utc_s) / DAY_S, last->path);
    if (is_copy(take, last)) {
        warn(timeline->pieces->notes, "%s: is passed over as a copy of %s", take->path, last->path);
        return true;
    }
    if (overlap_s > duration_s(take) / 2 && fabs(duration_s(take) / duration_s(last) - 1) < 0.1)
        return FAIL(error, "%s: overlaps %s by %.3f s; process them apart, or %s", take->path,
                    last->path, overlap_s, OTHER_RELATIONS);
    if (overlap_s >= duration_s(take)) {
        for (size_t i = 0; i < size; i++)
            warn(timeline->pieces->faults, "left out %s: its time lies within that of %s; %s",
                 take[i].path, last->path, "process it alone, or give --files consecutive");
        return true;
    }
    if (overlap_s > 0)
        warn(timeline->pieces->notes,
             "%s: its first %.3f s overlap %s and are skipped; if it follows on, give --files "
             "consecutive",
             take->path, overlap_s, last->path);
    add_take(timeline, take, size, (int64_t)first, false);
    return true;
}

static bool lay_out(struct timeline *timeline, struct error *error) {
    struct pieces *pieces = timeline->pieces;
    timeline->zero_utc_s = pieces->items[0].start_utc_s;
    for (size_t next = 0; next < pieces->count;) {
        struct piece *take = &pieces->items[next];
        const size_t size = take_size(timeline, take, pieces->count - next);
        if (timeline->last.take.end > MAX_RECORDING_FRAMES)
            return FAIL(error, "%s: starts too late for one run; give fewer files", take->path);
        if (next == 0 || runs_on(timeline, take))
            add_take(timeline, take, size, timeline->last.take.end, next > 0);
        else if (!place_apart(timeline, take, size, error))
            return false;
        next += size;
    }
    pieces->count = timeline->placed;
    if (timeline->worst_lag_s != 0)
        warn(pieces->notes,
             "the files' stamps stray up to %.3f s from their count of samples, which times follow",
             timeline->worst_lag_s);
    return true;
}

bool arrange_pieces(struct pieces *pieces, enum file_relation relation, struct pool *pool,
                    struct error *error) {
    if (relation == FILES_BY_TIME && count_timed(pieces) > 0)
        drop_untimed(pieces);
    if (!drop_unlike(pieces, error))
        return false;
    const struct piece *first = &pieces->items[0];
    const size_t timed = count_timed(pieces);
    if (relation == FILES_HYDROPHONES && first->channels > 1)
        return FAIL(error, "%s: has %zu channels, but --files hydrophones takes mono files",
                    first->path, first->channels);
    if (relation == FILES_BY_TIME && timed == 0 && pieces->count > 1 &&
        !are_named_as_hydrophones(pieces))
        return FAIL(error, "%s: neither it nor the files with it have start times; %s", first->path,
                    OTHER_RELATIONS);
    struct timeline timeline = {
        .pieces = pieces, .relation = relation, .is_timed = timed == pieces->count};
    if (timeline.is_timed && relation != FILES_CONSECUTIVE && pieces->count > 1 &&
        isnan(first->sample_rate_hz))
        return FAIL(error, "%s: does not state its sample rate; give it with --sample-rate HZ",
                    first->path);
    if (timeline.is_timed)
        qsort(pieces->items, pieces->count, sizeof *pieces->items, compare_starts);
    pieces->spans = POOL_ARRAY(pool, struct frame_span, pieces->count);
    return (pieces->spans || FAIL_MEMORY(error)) && lay_out(&timeline, error);
}
