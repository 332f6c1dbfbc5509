// A recording of any supported format, read a part at a time.
#pragma once

#include "base/pool.h"

#include <stdint.h>

enum { MAX_CHANNELS = 1024 };

// Starts as {0}.
struct recording {
    const char *path;
    const char *format; // in words
    int64_t size_bytes;
    double sample_rate_hz; // NaN if the file does not say
    size_t channels;
    int64_t frames;
    double start_utc_s; // NaN if the file does not say
    const char *start_source;
    const char *trial_text; // NULL unless the file carries its trial

    // The format's own:
    void *reader;
    bool (*read)(const struct recording *recording, int64_t first, size_t count, float *frames,
                 struct error *error);
    void (*close)(void *reader);
};

// `dataset` (optional) is the path of the samples in an HDF5 file. Close it even after a failure.
bool recording_open(struct recording *recording, const char *path, const char *dataset,
                    struct pool *pool, struct error *error);

// Gives [count][channels], with zeros for frames before the first and after the last.
bool recording_read(const struct recording *recording, int64_t first, size_t count, float *frames,
                    struct error *error);

void recording_close(struct recording *recording);
