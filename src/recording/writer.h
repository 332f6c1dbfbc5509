// Writes a recording: HDF5 for a name that ends in .h5, .hdf5 or .nc, else WAV.
#pragma once

#include "base/staged_file.h"

#include <stdint.h>

struct recording_header {
    double sample_rate_hz;
    size_t channels;
    double start_utc_s;     // NaN if there is none
    const char *trial_text; // optional; HDF5 only
    bool is_float;          // for WAV, which else has 16 bits
};

struct recording_writer;

// Replaces only a file of this kind, and none of `inputs`. NULL on failure.
struct recording_writer *recording_writer_open(const char *path, const struct output_kind *kind,
                                               const struct recording_header *header,
                                               const struct text_list *inputs, struct pool *pool,
                                               struct error *error);

// Names the software in the file. Call it before any frames are added.
void recording_writer_sign(struct recording_writer *writer, const char *software);

// Whether the file at `path` was signed so.
bool recording_is_signed(const char *path, const char *software);

// `frames` is [count][channels], with full scale at 1. A failure shows when the writer is closed.
void recording_writer_add(struct recording_writer *writer, const float *frames, size_t count);

// The file takes its name only if all went well.
bool recording_writer_close(struct recording_writer *writer, struct error *error);
void recording_writer_discard(struct recording_writer *writer);
