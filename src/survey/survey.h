// What a recording holds, found with no trial file.
#pragma once

#include "survey/scan.h"

enum { MAX_SURVEYED_CHIRPS = 16 };

// Whistles make many ridges and kinds of chirp, and each takes time.
struct survey_effort {
    size_t ridges;
    size_t scans; // at most MAX_SURVEYED_CHIRPS
};

static const struct survey_effort SURVEY_GLANCE = {20, 3};
static const struct survey_effort SURVEY_THOROUGH = {200, MAX_SURVEYED_CHIRPS};

struct survey {
    struct chirp_series series[MAX_SURVEYED_CHIRPS]; // the most plainly heard first
    size_t count;
    struct band busy_band; // where sound comes and goes; NaN if it is steady
    bool is_silent;
};

bool survey_run(struct survey_source *source, struct survey_effort effort, struct survey *survey,
                struct pool *pool, struct error *error);
