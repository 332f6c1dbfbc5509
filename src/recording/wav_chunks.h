// What libsndfile does not tell of a WAV, RF64 or W64 file: where its samples really end, and
// when they began.
#pragma once

#include "recording/stamp.h"

#include <stdint.h>

// Bytes in memory, or if `bytes` is NULL those of an open file.
struct byte_source {
    const unsigned char *bytes;
    int descriptor;
    int64_t size;
};

enum wav_encoding { WAV_INTEGER = 1, WAV_FLOAT = 3, WAV_A_LAW = 6, WAV_MU_LAW = 7 };

// What the file does not hold is 0.
struct wav_chunks {
    bool is_big_endian;
    unsigned encoding;
    unsigned channels;
    unsigned frame_bytes;
    uint32_t sample_rate_hz;
    int64_t data_offset;
    int64_t stated_bytes; // of samples, by the header
    int64_t data_bytes;   // of samples, in truth; they lie within the file
    struct stamp start;
    const char *start_source;
};

// Takes any bytes.
struct wav_chunks wav_chunks_parse(const struct byte_source *source);
