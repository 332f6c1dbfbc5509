#include "recording/recording.h"

#include "base/files.h"
#include "base/numbers.h"
#include "recording/formats.h"
#include "storage/h5.h"

#include <string.h>

static bool open_format(struct recording *recording, const char *dataset, struct pool *pool,
                        struct error *error) {
    if (recording->size_bytes == 0)
        return FAIL(error, "is empty; copy it from the recorder again");
    if (h5_is_hdf5(recording->path))
        return hdf5_open(recording, dataset, pool, error);
    const char *advice = unsupported_format_advice(recording->path);
    if (advice)
        return FAIL(error, "is %s", advice);
    if (dataset)
        return FAIL(error, "is not an HDF5 file, so it has no datasets; leave out --dataset");
    return sound_open(recording, pool, error);
}

static bool check_size(const struct recording *recording, struct error *error) {
    if (recording->channels > MAX_CHANNELS)
        return FAIL(error, "%zu channels is over the limit of %d; is it a recording?",
                    recording->channels, MAX_CHANNELS);
    if (recording->frames > MAX_RECORDING_FRAMES)
        return FAIL(error, "%lld frames is over the limit of %lld; is it a recording?",
                    (long long)recording->frames, (long long)MAX_RECORDING_FRAMES);
    return recording->frames > 0 || FAIL(error, "holds no samples; is it the right file?");
}

bool recording_open(struct recording *recording, const char *path, const char *dataset,
                    struct pool *pool, struct error *error) {
    struct frame_span *span = POOL_NEW(pool, struct frame_span);
    *recording = (struct recording){.path = path,
                                    .sample_rate_hz = NAN,
                                    .spans = span,
                                    .span_count = 1,
                                    .stamp = NO_STAMP,
                                    .start_utc_s = NAN,
                                    .center_hz = NAN,
                                    .upsampling = 1,
                                    .notes = {.pool = pool}};
    if (!span || !text_list_add(&recording->files, path, pool))
        return FAIL_MEMORY(error);
    if (!file_check_readable(path, &recording->size_bytes, error))
        return false;
    if (!open_format(recording, dataset, pool, error) || !check_size(recording, error))
        return FAIL_IN(error, "%s", path);
    if (recording->sample_rate_hz < 1 || recording->sample_rate_hz > MAX_SAMPLE_RATE_HZ) {
        warn(&recording->notes, "%s: its sample rate of %g Hz is not from 1 to %d, and is ignored",
             path, recording->sample_rate_hz, MAX_SAMPLE_RATE_HZ);
        recording->sample_rate_hz = NAN;
    }
    span->end = recording->frames;
    choose_start_stamp(recording, pool);
    recording->start_utc_s = stamp_utc_s(recording->stamp, 0);
    return !pool->failed || FAIL_MEMORY(error);
}

bool read_stored_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    const struct overlap overlap = overlap_of(first, count, (size_t)recording->frames);
    const size_t width = floats_per_frame(recording);
    const size_t end = overlap.before + overlap.count;
    memset(frames, 0, overlap.before * width * sizeof *frames);
    memset(frames + end * width, 0, (count - end) * width * sizeof *frames);
    return overlap.count == 0 || recording->read(recording, (int64_t)overlap.from, overlap.count,
                                                 frames + overlap.before * width, error);
}

bool recording_check_passband(const struct recording *recording, struct error *error) {
    return !recording->is_complex || FAIL(error,
                                          "%s: holds complex baseband, but not the frequency that "
                                          "it is centred on; give --center-frequency HZ",
                                          recording->path);
}

bool recording_read(const struct recording *recording, int64_t first, size_t count, float *frames,
                    struct error *error) {
    return recording_check_passband(recording, error) &&
           (read_stored_frames(recording, first, count, frames, error) ||
            FAIL_IN(error, "%s", recording->path));
}

static void pass_on(void *warnings, const char *line) {
    warn(warnings, "%s", line);
}

void recording_report_to(const struct recording *recording, struct warnings *warnings) {
    for (size_t i = 0; i < recording->notes.lines.count; i++)
        pass_on(warnings, recording->notes.lines.items[i]);
    if (!recording->faults)
        return;
    for (size_t i = 0; i < recording->faults->lines.count; i++)
        pass_on(warnings, recording->faults->lines.items[i]);
    recording->faults->listener = pass_on;
    recording->faults->context = warnings;
}

void recording_close(struct recording *recording) {
    if (recording->reader)
        recording->close(recording->reader);
    recording->reader = NULL;
}
