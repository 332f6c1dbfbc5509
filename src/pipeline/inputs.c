#include "pipeline/inputs.h"

#include "base/files.h"
#include "pipeline/navigation.h"

#include <math.h>

bool open_recording_as_told(struct recording *recording, const char *path,
                            const struct options *options, struct pool *pool, struct error *error) {
    if (!recording_open(recording, path, options->dataset, pool, error))
        return false;
    if (!isnan(options->sample_rate_hz))
        recording->sample_rate_hz = options->sample_rate_hz;
    if (!isnan(options->start_utc_s)) {
        recording->start_utc_s = options->start_utc_s;
        recording->start_source = "--start-time";
    }
    return true;
}

static double duration_s(const struct recording *recording) {
    return (double)recording->frames / recording->sample_rate_hz;
}

static bool open_recording(struct inputs *inputs, const struct options *options, struct pool *pool,
                           struct error *error) {
    if (options->recordings.count != 1)
        return FAIL(error, "%zu recordings were given; give one for each run",
                    options->recordings.count);
    const struct recording *recording = &inputs->recording;
    if (!open_recording_as_told(&inputs->recording, options->recordings.items[0], options, pool,
                                error))
        return false;
    if (isnan(recording->sample_rate_hz))
        return FAIL(error, "%s: does not state its sample rate; give it with --sample-rate HZ",
                    recording->path);
    if (options->from_s >= duration_s(recording))
        return FAIL(error, "%s: ends at %.3f s, before --from %g; give an earlier time",
                    recording->path, duration_s(recording), options->from_s);
    inputs->channel_count = options->channels ? options->channel_count : recording->channels;
    size_t *channels = POOL_ARRAY(pool, size_t, inputs->channel_count);
    for (size_t i = 0; channels && i < inputs->channel_count; i++) {
        channels[i] = options->channels ? options->channels[i] : i;
        if (channels[i] >= recording->channels)
            return FAIL(error, "%s: has no channel %zu; give --channels from 0 to %zu",
                        recording->path, channels[i], recording->channels - 1);
    }
    inputs->channels = channels;
    return text_list_add(&inputs->paths, recording->path, pool) || FAIL_MEMORY(error);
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
            "starting from one that \"uwaproc preset\" lists",
            path, common);
    return trial_load(&inputs->trial, file_exists(own) ? own : common, pool, error);
}

bool inputs_open(struct inputs *inputs, const struct options *options, struct warnings *warnings,
                 struct pool *pool, struct error *error) {
    if (!open_recording(inputs, options, pool, error) ||
        !open_trial(inputs, options, pool, error) ||
        !inputs_open_navigation(inputs, options, warnings, pool, error))
        return false;
    for (size_t i = 0; i < inputs->trial.files.count; i++)
        text_list_add(&inputs->paths, inputs->trial.files.items[i], pool);
    return !pool->failed || FAIL_MEMORY(error);
}

void inputs_close(struct inputs *inputs) {
    recording_close(&inputs->recording);
}
