#include "pipeline/navigation.h"

#include "base/utc.h"

#include <math.h>

// A log that cannot be used costs the ranges only, so the run goes on.
static void check_geometry(const struct inputs *inputs, struct warnings *warnings) {
    const struct geometry *geometry = &inputs->geometry;
    const double first_s = geometry->track.fixes[0].utc_s;
    const double last_s = geometry->track.fixes[geometry->track.count - 1].utc_s;
    const double end_utc_s =
        geometry->start_utc_s + (double)inputs->recording.frames / inputs->recording.sample_rate_hz;
    if (isnan(geometry->station.lat_deg))
        warn(warnings, "the GPS log is not used: %s names no station; give --station LAT,LON",
             inputs->trial.source);
    if (isnan(geometry->start_utc_s))
        warn(warnings, "the GPS log is not used: %s has no start time; give --start-time ISO",
             inputs->recording.path);
    if (first_s > end_utc_s || last_s < geometry->start_utc_s)
        warn(warnings,
             "the GPS log (%s to %s) misses the recording (%s to %s); check the clock and "
             "time zone, and give --start-time",
             utc_format(first_s).text, utc_format(last_s).text,
             utc_format(geometry->start_utc_s).text, utc_format(end_utc_s).text);
}

bool inputs_open_navigation(struct inputs *inputs, const struct options *options,
                            struct warnings *warnings, struct pool *pool, struct error *error) {
    struct geometry *geometry = &inputs->geometry;
    geometry->station = isnan(options->station.lat_deg) ? inputs->trial.station : options->station;
    geometry->start_utc_s = inputs->recording.start_utc_s;
    for (size_t i = 0; i < options->gps_logs.count; i++) {
        if (!track_add_log(&geometry->track, options->gps_logs.items[i], warnings, pool, error))
            return false;
        text_list_add(&inputs->paths, options->gps_logs.items[i], pool);
    }
    if (geometry->track.count > 0)
        check_geometry(inputs, warnings);
    return true;
}
