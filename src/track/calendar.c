#include "track/calendar.h"

#include "base/numbers.h"

#include <stdio.h>

static const double LONGEST_CRUISE_S = 100.0 * DAY_S;

struct utc_text log_time_text(const struct log *log, double utc_s) {
    if (!log->undated)
        return utc_format(utc_s);
    struct utc_text clock;
    const size_t second = wrap_index((int64_t)floor(utc_s), DAY_S);
    snprintf(clock.text, sizeof clock.text, "%02zu:%02zu:%02zu", second / 3600, second / 60 % 60,
             second % 60);
    return clock;
}

static void shift_track(struct track *track, double by_s) {
    for (size_t i = 0; i < track->count; i++)
        track->fixes[i].utc_s += by_s;
}

// A roll-over only ever makes dates too early.
static void undo_roll_over_within(struct log *log) {
    const double last_s = track_span(&log->track).to_s;
    size_t moved = 0;
    for (size_t i = 0; i < log->track.count; i++) {
        double *utc_s = &log->track.fixes[i].utc_s;
        const double shift_s = ROLL_OVER_S * round((last_s - *utc_s) / ROLL_OVER_S);
        if (shift_s > 0 && fabs(last_s - *utc_s - shift_s) < LONGEST_CRUISE_S) {
            *utc_s += shift_s;
            moved++;
        }
    }
    if (moved == 0)
        return;
    track_sort(&log->track);
    warn(log->warnings,
         "%s: %zu fixes are dated 1024 weeks before the rest (the GPS week roll-over); they were "
         "moved forward",
         log->path, moved);
}

// A log that is a day or less from the recording is moved too, so that the two spans can be
// compared.
static void undo_roll_over_by_recording(struct log *log) {
    const struct utc_span span = track_span(&log->track);
    const double middle_s = log->track.fixes[log->track.count / 2].utc_s;
    const double shift_s = ROLL_OVER_S * round((log->recording.from_s - middle_s) / ROLL_OVER_S);
    const bool fits_as_it_is =
        track_fix_before(&log->track, log->recording.to_s)->utc_s >= log->recording.from_s &&
        span.from_s <= log->recording.to_s;
    if (shift_s == 0 || fits_as_it_is ||
        !(span.from_s + shift_s <= log->recording.to_s + DAY_S &&
          span.to_s + shift_s >= log->recording.from_s - DAY_S))
        return;
    shift_track(&log->track, shift_s);
    warn(log->warnings,
         "%s: starts at %s, %.0f weeks from the recording (the GPS week roll-over); it was moved "
         "to %s",
         log->path, utc_format(span.from_s).text, fabs(shift_s) / (7 * DAY_S),
         utc_format(span.from_s + shift_s).text);
}

static bool date_by_recording(struct log *log) {
    const struct utc_span span = track_span(&log->track);
    if (isnan(log->recording.from_s)) {
        warn(log->warnings,
             "%s: its fixes (%s to %s) have no date; a run takes it from the recording's start "
             "time or --start-time",
             log->path, log_time_text(log, span.from_s).text, log_time_text(log, span.to_s).text);
        return true;
    }
    // Between these, the log overlaps the recording.
    const double least_days = (log->recording.from_s - span.to_s) / DAY_S;
    const double most_days = (log->recording.to_s - span.from_s) / DAY_S;
    if (floor(most_days) > ceil(least_days))
        return FAIL(log->error,
                    "%s: its fixes have no date, and fit the recording on more than one day; add "
                    "the date, in NMEA with a first line such as $GPZDA,120000,22,06,2018,,",
                    log->path);
    shift_track(&log->track, DAY_S * round((least_days + most_days) / 2));
    log->undated = false;
    warn(log->warnings, "%s: its fixes have no date; by the recording's, the first is at %s",
         log->path, utc_format(log->track.fixes[0].utc_s).text);
    return true;
}

bool log_settle_calendar(struct log *log) {
    if (log->undated)
        return date_by_recording(log);
    undo_roll_over_within(log);
    undo_roll_over_by_recording(log);
    return true;
}
