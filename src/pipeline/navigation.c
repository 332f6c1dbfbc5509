#include "pipeline/navigation.h"

#include "base/utc.h"

#include <math.h>

static struct utc_span span_of(const struct recording *recording) {
    return (struct utc_span){recording->start_utc_s,
                             recording->start_utc_s + recording_duration_s(recording)};
}

static bool read_logs(struct track *track, const struct text_list *paths, struct inputs *inputs,
                      struct warnings *warnings, struct pool *pool, struct error *error) {
    for (size_t i = 0; i < paths->count; i++) {
        if (!track_add_log_for(track, paths->items[i], span_of(&inputs->recording), warnings, pool,
                               error))
            return false;
        text_list_add(&inputs->paths, paths->items[i], pool);
    }
    return true;
}

static void check_overlap(const struct track *track, const char *what, struct utc_span recording,
                          struct warnings *warnings) {
    if (track->count == 0 || isnan(recording.from_s) ||
        !isnan(track_fix_at(track, recording.from_s).utc_s))
        return;
    const struct fix *before = track_fix_before(track, recording.to_s);
    if (before->utc_s >= recording.from_s && before->utc_s <= recording.to_s)
        return;
    const struct utc_span span = track_span(track);
    const char *gap =
        span.from_s < recording.from_s && span.to_s > recording.to_s
            ? pool_format(warnings->pool, ", with no fix from %s to %s",
                          utc_format(before->utc_s).text, utc_format(before[1].utc_s).text)
            : "";
    warn(warnings,
         "%s (%s to %s%s) misses the recording (%s to %s); check the recorder's clock, and give "
         "--time-zone, --clock-offset or --start-time",
         what, utc_format(span.from_s).text, utc_format(span.to_s).text, gap,
         utc_format(recording.from_s).text, utc_format(recording.to_s).text);
}

// A log that cannot be used costs the ranges only, so the run goes on.
static void check_geometry(const struct inputs *inputs, const struct options *options,
                           struct warnings *warnings) {
    const struct geometry *geometry = &inputs->geometry;
    if (geometry->track.count == 0) {
        if (geometry->station_track.count > 0)
            warn(warnings, "the station's GPS log is not used: give the source's too, with --gps");
        return;
    }
    if (geometry->station_track.count > 0 && !isnan(options->station.lat_deg))
        warn(warnings, "--station is not used, since --station-gps gives the station's position");
    if (isnan(geometry->station.lat_deg))
        warn(warnings,
             "the GPS log is not used: %s names no station; give --station LAT,LON or "
             "--station-gps LOG",
             inputs->trial.source);
    if (isnan(geometry->start_utc_s))
        warn(warnings, "the GPS log is not used: %s has no start time; give --start-time ISO",
             inputs->recording.path);
    const struct utc_span recording = span_of(&inputs->recording);
    check_overlap(&geometry->track, "the GPS log", recording, warnings);
    check_overlap(&geometry->station_track, "the station's GPS log", recording, warnings);
}

bool inputs_open_navigation(struct inputs *inputs, const struct options *options,
                            struct warnings *warnings, struct pool *pool, struct error *error) {
    struct geometry *geometry = &inputs->geometry;
    if (!read_logs(&geometry->track, &options->gps_logs, inputs, warnings, pool, error) ||
        !read_logs(&geometry->station_track, &options->station_logs, inputs, warnings, pool, error))
        return false;
    geometry->start_utc_s = inputs->recording.start_utc_s;
    geometry->station = isnan(options->station.lat_deg) ? inputs->trial.station : options->station;
    if (geometry->station_track.count > 0)
        geometry->station = geometry->station_track.fixes[0].position;
    check_geometry(inputs, options, warnings);
    return true;
}
