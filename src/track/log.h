// One GPS log while it is being read.
#pragma once

#include "base/utc.h"
#include "track/track.h"

// GPS counts weeks in ten bits, so the dates of an old receiver fall back by this much.
#define ROLL_OVER_S (1024.0 * 7 * DAY_S)

struct log {
    const char *path;
    const char *text; // ends with a NUL and may hold others
    size_t length;
    struct utc_span recording;
    struct warnings *warnings;
    struct pool *pool;
    struct error *error;
    struct track track;
    bool undated; // the times count from an unknown midnight
};

// Lines that were passed over for one reason. Starts as {0}.
struct skipped_lines {
    size_t count;
    size_t first;
};

static inline void skip_line(struct skipped_lines *skipped, size_t line) {
    if (skipped->count++ == 0)
        skipped->first = line;
}

// For a line feed, a carriage return or the two together, true at the last character.
static inline bool ends_line(const char *at) {
    return *at == '\n' || (*at == '\r' && at[1] != '\n');
}

// Fills `log->track` from the text, as track_add_log_for describes.
bool log_read(struct log *log);
