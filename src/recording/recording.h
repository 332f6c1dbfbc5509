// A recording of any supported format, read a part at a time.
#pragma once

#include "base/warnings.h"
#include "recording/stamp.h"

#include <stdint.h>

enum { MAX_CHANNELS = 1024, MAX_SAMPLE_RATE_HZ = 1000000000 };

// Past this, a double no longer holds a time to a small part of a sample.
#define MAX_RECORDING_FRAMES ((int64_t)1 << 46)

// Frames that were recorded without a break.
struct frame_span {
    int64_t first;
    int64_t end;
};

// Starts as {0}.
struct recording {
    const char *path;   // of its first file
    const char *format; // in words
    int64_t size_bytes;
    double sample_rate_hz; // NaN if the file does not say
    size_t channels;
    int64_t frames; // gaps included
    const struct frame_span *spans;
    size_t span_count;
    struct stamp stamp; // the start, as the file has it
    double start_utc_s; // NaN if the file does not say
    const char *start_source;
    const char *start_zone; // in words
    bool is_zone_assumed;
    const char *trial_text; // NULL unless the file carries its trial
    bool is_complex;        // and not yet turned into passband
    double center_hz;       // of complex samples; NaN if the file does not say
    size_t upsampling;      // frames for each one stored
    struct text_list files;
    struct warnings notes;   // what was odd about the files
    struct warnings *faults; // the files of a set that could not be used; NULL for one file

    // The format's own. A complex sample takes two floats.
    void *reader;
    bool (*read)(const struct recording *recording, int64_t first, size_t count, float *frames,
                 struct error *error);
    void (*close)(void *reader);
};

// `dataset` (optional) is the path of the samples in an HDF5 file. Close it even after a failure.
bool recording_open(struct recording *recording, const char *path, const char *dataset,
                    struct pool *pool, struct error *error);

// Fails if it is complex baseband whose centre is unknown.
bool recording_check_passband(const struct recording *recording, struct error *error);

// Gives [count][channels], with zeros in gaps, before the first frame and after the last.
bool recording_read(const struct recording *recording, int64_t first, size_t count, float *frames,
                    struct error *error);

// Passes on the notes and faults so far, and later faults as they come.
void recording_report_to(const struct recording *recording, struct warnings *warnings);

static inline double recording_duration_s(const struct recording *recording) {
    return (double)recording->frames / recording->sample_rate_hz;
}

static inline size_t recording_fault_count(const struct recording *recording) {
    return recording->faults ? recording->faults->lines.count : 0;
}

void recording_close(struct recording *recording);
