#include "recording/recording.h"

#include "base/files.h"
#include "base/numbers.h"
#include "recording/formats.h"
#include "storage/h5.h"

#include <string.h>

bool recording_open(struct recording *recording, const char *path, const char *dataset,
                    struct pool *pool, struct error *error) {
    *recording = (struct recording){.path = path, .sample_rate_hz = NAN, .start_utc_s = NAN};
    if (!file_check_readable(path, &recording->size_bytes, error))
        return false;
    if (recording->size_bytes == 0)
        return FAIL(error, "%s: is empty; copy it from the recorder again", path);
    const bool is_hdf5 = h5_is_hdf5(path);
    if (dataset && !is_hdf5)
        return FAIL(error, "%s: is not an HDF5 file, so it has no datasets; leave out --dataset",
                    path);
    if (!(is_hdf5 ? hdf5_open(recording, dataset, pool, error)
                  : sound_open(recording, pool, error)))
        return FAIL_IN(error, "%s", path);
    if (recording->channels > MAX_CHANNELS)
        return FAIL(error, "%s: %zu channels is over the limit of %d; is it a recording?", path,
                    recording->channels, MAX_CHANNELS);
    if (recording->frames == 0)
        return FAIL(error, "%s: holds no samples, by its header; is it the right file?", path);
    return !pool->failed || FAIL_MEMORY(error);
}

bool recording_read(const struct recording *recording, int64_t first, size_t count, float *frames,
                    struct error *error) {
    const struct overlap overlap = overlap_of(first, count, (size_t)recording->frames);
    const size_t channels = recording->channels;
    const size_t end = overlap.before + overlap.count;
    memset(frames, 0, overlap.before * channels * sizeof *frames);
    memset(frames + end * channels, 0, (count - end) * channels * sizeof *frames);
    return overlap.count == 0 ||
           recording->read(recording, (int64_t)overlap.from, overlap.count,
                           frames + overlap.before * channels, error) ||
           FAIL_IN(error, "%s", recording->path);
}

void recording_close(struct recording *recording) {
    if (recording->reader)
        recording->close(recording->reader);
    recording->reader = NULL;
}
