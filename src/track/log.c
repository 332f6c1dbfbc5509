#include "track/log.h"

#include "base/files.h"
#include "base/utc.h"
#include "track/calendar.h"
#include "track/delimited.h"
#include "track/gpx.h"
#include "track/jumps.h"
#include "track/log_format.h"
#include "track/nmea.h"

#include <math.h>

static const size_t MAX_LOG_BYTES = (size_t)1 << 31;

static bool read_fixes(struct log *log) {
    switch (log_format_of(log->text, log->length)) {
    case LOG_NMEA:
        return nmea_read(log);
    case LOG_GPX:
        return gpx_read(log);
    case LOG_DELIMITED:
        return delimited_read(log);
    default:
        return FAIL(log->error, "%s: %s; give a GPS log as NMEA, GPX or CSV", log->path,
                    log->length ? "holds no valid fix in a known format" : "is empty");
    }
}

static void warn_of_jumps(const struct log *log, struct jumps jumps) {
    if (jumps.dropped_fixes > 0)
        warn(log->warnings, "%s: dropped %zu fixes that jump off the track, the first at %s",
             log->path, jumps.dropped_fixes, log_time_text(log, jumps.first_dropped_s).text);
    if (jumps.lasting > 0)
        warn(log->warnings,
             "%s: the position jumps and stays there (%zu times, first at %s); the ranges on one "
             "side may be wrong, so check the log",
             log->path, jumps.lasting, log_time_text(log, jumps.first_lasting_s).text);
}

bool log_read(struct log *log) {
    const bool has_fixes = read_fixes(log);
    if (log->pool->failed)
        return FAIL_MEMORY(log->error);
    if (!has_fixes)
        return false;
    track_sort(&log->track);
    if (!log_settle_calendar(log))
        return false;
    warn_of_jumps(log, track_drop_jumps(&log->track, log->pool));
    track_mark_stretches(&log->track, log->pool);
    for (size_t i = 0; log->undated && i < log->track.count; i++)
        log->track.fixes[i].utc_s = NAN;
    return !log->pool->failed || FAIL_MEMORY(log->error);
}

// Two receivers never quite agree, so their fixes are not mixed.
static bool merge_log(struct track *track, const struct log *log, struct pool *pool) {
    const struct track earlier = *track;
    if (earlier.count > 0 && (log->undated || isnan(earlier.fixes[0].utc_s)))
        return true;
    for (size_t i = 0; i < log->track.count; i++) {
        const struct fix *fix = &log->track.fixes[i];
        if (earlier.count == 0 || isnan(track_fix_at(&earlier, fix->utc_s).utc_s))
            track_append(track, *fix, pool);
    }
    if (earlier.count > 0) {
        track_sort(track);
        track_mark_stretches(track, log->pool);
    }
    return (!pool->failed && !log->pool->failed) || FAIL_MEMORY(log->error);
}

bool track_add_log_for(struct track *track, const char *path, struct utc_span recording,
                       struct warnings *warnings, struct pool *pool, struct error *error) {
    struct pool scratch = {0};
    struct log log = {.path = path,
                      .recording = recording,
                      .warnings = warnings,
                      .pool = &scratch,
                      .error = error};
    log.text = file_read_text(path, MAX_LOG_BYTES, &log.length, &scratch, error);
    const bool done = log.text && log_read(&log) && merge_log(track, &log, pool);
    pool_release(&scratch);
    return done;
}
