// Reads any text as a GPS log of one format, and checks what the geometry relies on.
#pragma once

#include "fuzz.h"
#include "track/geometry.h"
#include "track/log.h"
#include "track/log_format.h"

#include <math.h>

static inline void check_track(const struct log *log) {
    const struct track *track = &log->track;
    REQUIRE(track->count > 0);
    for (size_t i = 0; i < track->count; i++) {
        const struct fix *fix = &track->fixes[i];
        REQUIRE(position_is_fix(fix->position));
        REQUIRE(log->undated ? isnan(fix->utc_s) : isfinite(fix->utc_s));
        REQUIRE(i == 0 || log->undated || fix->utc_s > fix[-1].utc_s);
    }
    const struct geometry geometry = {
        .track = *track, .station = {35, 139}, .start_utc_s = track->fixes[0].utc_s};
    REQUIRE(log->undated || geometry_range_m(&geometry, 0) >= 0);
    REQUIRE(!(fabs(geometry_speed_mps(&geometry, 0, 2)) > 1e9));
}

// Inputs of odd size are read for a recording, which may settle their date.
static inline int fuzz_log(enum log_format format, const uint8_t *data, size_t size) {
    static const double START_2018_06_23_S = 1529712000;
    const double start_s = size % 2 ? START_2018_06_23_S : NAN;
    struct pool pool = {0};
    struct warnings warnings = {.pool = &pool};
    struct error error = {""};
    struct log log = {.path = "log",
                      .text = text_of(data, size, &pool),
                      .length = size,
                      .recording = {start_s, start_s + 60},
                      .warnings = &warnings,
                      .pool = &pool,
                      .error = &error};
    if (log_format_of(log.text, log.length) == format) {
        if (log_read(&log))
            check_track(&log);
        else
            REQUIRE(strncmp(error.message, "log", 3) == 0);
    }
    pool_release(&pool);
    return 0;
}
