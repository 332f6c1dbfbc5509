#include "recording/file_set.h"

#include "recording/formats.h"
#include "recording/pieces.h"

#include <stdlib.h>

// Thousands of files with one oddity would bury every other warning.
enum { MOST_NOTES = 20 };

static double zone_or_utc(const struct recording_hints *hints) {
    return isnan(hints->zone_s) ? 0 : hints->zone_s;
}

static bool open_one(struct recording *recording, const char *path,
                     const struct recording_hints *hints, struct pool *pool, struct error *error) {
    if (!recording_open(recording, path, hints->dataset, pool, error))
        return false;
    if (!isnan(hints->sample_rate_hz))
        recording->sample_rate_hz = hints->sample_rate_hz;
    if (!isnan(hints->center_hz) && !recording->is_complex)
        return FAIL(error, "%s: holds real samples, not baseband; leave out --center-frequency",
                    path);
    if (!isnan(hints->center_hz))
        recording->center_hz = hints->center_hz;
    recording->start_utc_s = stamp_utc_s(recording->stamp, zone_or_utc(hints));
    return true;
}

struct census {
    struct pieces pieces;
    struct text_list files;
    const char *zoned_path; // of a file whose start names its zone
    const char *unzoned_path;
    size_t note_count;
    int64_t size_bytes;
    struct error first_error;
};

static void count_file(struct census *census, const char *path, const struct recording_hints *hints,
                       struct pool *pool) {
    struct pieces *pieces = &census->pieces;
    struct pool scratch = {0};
    struct recording file;
    struct error error;
    if (open_one(&file, path, hints, &scratch, &error)) {
        pieces->items[pieces->count++] = (struct piece){.path = path,
                                                        .sample_rate_hz = file.sample_rate_hz,
                                                        .center_hz = file.center_hz,
                                                        .is_complex = file.is_complex,
                                                        .channels = file.channels,
                                                        .frames = file.frames,
                                                        .start_utc_s = file.start_utc_s,
                                                        .has_fraction = file.stamp.has_fraction};
        if (!isnan(file.start_utc_s))
            *(isnan(file.stamp.zone_s) ? &census->unzoned_path : &census->zoned_path) = path;
        for (size_t i = 0; i < file.notes.lines.count; i++)
            if (census->note_count++ < MOST_NOTES)
                warn(pieces->notes, "%s", file.notes.lines.items[i]);
    } else {
        if (pieces->faults->lines.count == 0)
            census->first_error = error;
        warn(pieces->faults, "left out %s", error.message);
    }
    for (size_t i = 0; i < file.files.count; i++)
        text_list_add(&census->files, file.files.items[i], pool);
    census->size_bytes += file.size_bytes;
    recording_close(&file);
    pool_release(&scratch);
}

static void note_census(const struct census *census, const struct recording_hints *hints) {
    if (census->note_count > MOST_NOTES)
        warn(census->pieces.notes,
             "%zu more such warnings of files are not shown; uwaproc inspect gives a file's",
             census->note_count - MOST_NOTES);
    if (census->zoned_path && census->unzoned_path && isnan(hints->zone_s))
        warn(census->pieces.notes,
             "%s: its start time names no zone, unlike that of %s, and is taken as UTC; if it is "
             "local time, give --time-zone",
             census->unzoned_path, census->zoned_path);
}

// The first file in time speaks for the set.
static bool open_many(struct recording *recording, const struct text_list *files,
                      const struct recording_hints *hints, struct pool *pool, struct error *error) {
    struct warnings notes = {.pool = pool};
    struct census census = {.pieces = {.items = POOL_ARRAY(pool, struct piece, files->count),
                                       .notes = &notes,
                                       .faults = POOL_NEW(pool, struct warnings)}};
    struct pieces *pieces = &census.pieces;
    if (!pieces->items || !pieces->faults)
        return FAIL_MEMORY(error);
    pieces->faults->pool = pool;
    for (size_t i = 0; i < files->count; i++)
        count_file(&census, files->items[i], hints, pool);
    note_census(&census, hints);
    if (pieces->count == 0)
        return FAIL(error, "none of the %zu files can be read; %s", files->count,
                    census.first_error.message);
    if (!arrange_pieces(pieces, hints->relation, pool, error) ||
        !number_hydrophones(pieces, files, pool, error) ||
        !open_one(recording, pieces->items[0].path, hints, pool, error))
        return false;
    recording_close(recording);
    recording->size_bytes = census.size_bytes;
    recording->files = census.files;
    recording->notes = notes;
    pieces->notes = NULL;
    recording->format =
        pool_format(pool, "%s (the first of %zu files)", recording->format, pieces->count);
    return join_pieces(recording, pieces, hints->dataset, pool, error);
}

static const char *zone_in_words(double zone_s, const char *remark, struct pool *pool) {
    const long minutes = labs(lround(zone_s / 60));
    return minutes == 0 ? pool_format(pool, "UTC%s", remark)
                        : pool_format(pool, "UTC%c%02ld:%02ld%s", zone_s < 0 ? '-' : '+',
                                      minutes / 60, minutes % 60, remark);
}

static void settle_start(struct recording *recording, const struct recording_hints *hints,
                         struct pool *pool) {
    if (!isnan(hints->start.clock_s)) {
        recording->stamp = hints->start;
        recording->start_source = "--start-time";
    }
    const struct stamp stamp = recording->stamp;
    if (isnan(stamp.clock_s))
        return;
    recording->start_utc_s = stamp_utc_s(stamp, zone_or_utc(hints)) + hints->clock_offset_s;
    recording->is_zone_assumed = isnan(stamp.zone_s) && isnan(hints->zone_s);
    recording->start_zone =
        isnan(stamp.zone_s)
            ? zone_in_words(zone_or_utc(hints),
                            recording->is_zone_assumed ? " (assumed)" : " (--time-zone)", pool)
            : zone_in_words(stamp.zone_s, "", pool);
    if (fabs(stamp.zone_s - hints->zone_s) > 0)
        warn(&recording->notes,
             "--time-zone does not move the start time, which its source (%s) states in %s; "
             "--clock-offset does",
             recording->start_source, recording->start_zone);
}

bool recording_open_set(struct recording *recording, const struct text_list *paths,
                        const struct recording_hints *hints, struct pool *pool,
                        struct error *error) {
    *recording = (struct recording){0};
    struct text_list files = {0};
    if (!list_recordings(paths, &files, pool, error) ||
        !(files.count == 1 ? open_one(recording, files.items[0], hints, pool, error)
                           : open_many(recording, &files, hints, pool, error)))
        return false;
    settle_start(recording, hints, pool);
    if (recording->is_complex && !isnan(recording->sample_rate_hz + recording->center_hz))
        return recording_make_passband(recording, pool, error);
    return !pool->failed || FAIL_MEMORY(error);
}
