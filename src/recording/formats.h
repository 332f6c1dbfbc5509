// The readers behind recording_open. Each fills in what its file says.
#pragma once

#include "recording/recording.h"

bool sound_open(struct recording *recording, struct pool *pool, struct error *error);
bool hdf5_open(struct recording *recording, const char *dataset, struct pool *pool,
               struct error *error);

// What the file is and how to convert it, if it is of a known format that is not read; else NULL.
const char *unsupported_format_advice(const char *path);

// Weighs the file's own stamp against its recorder's log and its name.
void choose_start_stamp(struct recording *recording, struct pool *pool);

static inline size_t floats_per_frame(const struct recording *recording) {
    return recording->channels * (recording->is_complex ? 2 : 1);
}

// As recording_read, but complex samples too.
bool read_stored_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error);

// Turns complex baseband, whose rate and centre are known, into the sound that it stands for.
bool recording_make_passband(struct recording *recording, struct pool *pool, struct error *error);
