#include "pipeline/inputs.h"

#include "base/files.h"
#include "base/utc.h"
#include "pipeline/navigation.h"

#include <math.h>

static struct recording_hints hints_of(const struct options *options) {
    return (struct recording_hints){.dataset = options->dataset,
                                    .sample_rate_hz = options->sample_rate_hz,
                                    .center_hz = options->center_hz,
                                    .start = options->start,
                                    .zone_s = options->zone_s,
                                    .clock_offset_s = options->clock_offset_s,
                                    .relation = options->relation};
}

bool open_recording_as_told(struct recording *recording, const char *path,
                            const struct options *options, struct pool *pool, struct error *error) {
    const struct recording_hints hints = hints_of(options);
    return recording_open_set(recording, &(struct text_list){&path, 1}, &hints, pool, error);
}

static void warn_of_files(const struct recording *recording, const struct options *options,
                          struct warnings *warnings) {
    recording_report_to(recording, warnings);
    struct incidents gaps = {0};
    for (size_t i = 0; i + 1 < recording->span_count; i++)
        incidents_add(&gaps, (double)recording->spans[i].end / recording->sample_rate_hz);
    warn_of_incidents(
        warnings, gaps, "the files leave a gap",
        "a packet that one cuts is truncated, and none is counted as missed across one");
    if (recording->is_zone_assumed && isnan(options->start.clock_s))
        warn(warnings,
             "%s: its start time, %s from the %s, names no zone and is taken as UTC; --time-zone "
             "states it",
             recording->path, utc_format(recording->stamp.clock_s).text, recording->start_source);
}

bool check_recording_choices(const struct recording *recording, const struct options *options,
                             struct error *error) {
    if (isnan(recording->sample_rate_hz))
        return FAIL(error, "%s: does not state its sample rate; give it with --sample-rate HZ",
                    recording->path);
    if (!recording_check_passband(recording, error))
        return false;
    if (options->from_s >= recording_duration_s(recording))
        return FAIL(error, "%s: ends at %.3f s, before --from %g; give an earlier time",
                    recording->path, recording_duration_s(recording), options->from_s);
    for (size_t i = 0; i < options->channel_count; i++)
        if (options->channels[i] >= recording->channels)
            return FAIL(error, "%s: has no channel %zu; give --channels from 0 to %zu",
                        recording->path, options->channels[i], recording->channels - 1);
    return true;
}

static bool open_recording(struct inputs *inputs, const struct options *options, struct pool *pool,
                           struct error *error) {
    const struct recording *recording = &inputs->recording;
    const struct recording_hints hints = hints_of(options);
    if (!recording_open_set(&inputs->recording, &options->recordings, &hints, pool, error) ||
        !check_recording_choices(recording, options, error))
        return false;
    inputs->channel_count = options->channels ? options->channel_count : recording->channels;
    size_t *channels = POOL_ARRAY(pool, size_t, inputs->channel_count);
    for (size_t i = 0; channels && i < inputs->channel_count; i++)
        channels[i] = options->channels ? options->channels[i] : i;
    inputs->channels = channels;
    for (size_t i = 0; i < recording->files.count; i++)
        text_list_add(&inputs->paths, recording->files.items[i], pool);
    return !pool->failed || FAIL_MEMORY(error);
}

static bool open_trial(struct inputs *inputs, const struct options *options, struct pool *pool,
                       struct error *error) {
    const char *path = inputs->recording.path;
    if (options->trial)
        return trial_load(&inputs->trial, options->trial, pool, error);
    if (inputs->recording.trial_text)
        return trial_parse(&inputs->trial, inputs->recording.trial_text, path,
                           pool_format(pool, "%s, attribute trial", path), pool, error);
    const char *own = path_with_extension(path, ".trial.json", pool);
    const char *common = path_beside(path, "trial.json", pool);
    if (!file_exists(own) && !file_exists(common))
        return FAIL(
            error,
            "%s: no trial file says what was sent; give --trial FILE or PRESET, or write %s, "
            "starting from one that \"uwaproc preset\" lists or \"uwaproc survey\" drafts",
            path, common);
    return trial_load(&inputs->trial, file_exists(own) ? own : common, pool, error);
}

bool inputs_open(struct inputs *inputs, const struct options *options, struct warnings *warnings,
                 struct pool *pool, struct error *error) {
    if (!open_recording(inputs, options, pool, error))
        return false;
    warn_of_files(&inputs->recording, options, warnings);
    if (!open_trial(inputs, options, pool, error) ||
        !inputs_open_navigation(inputs, options, warnings, pool, error))
        return false;
    for (size_t i = 0; i < inputs->trial.files.count; i++)
        text_list_add(&inputs->paths, inputs->trial.files.items[i], pool);
    return !pool->failed || FAIL_MEMORY(error);
}

void inputs_close(struct inputs *inputs) {
    recording_close(&inputs->recording);
}
