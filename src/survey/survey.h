// What a recording holds, found with no trial file.
#pragma once

#include "survey/scan.h"

enum { MAX_SURVEYED_CHIRPS = 16 };

// How many ridges may be tried. Whistles make many, and each takes time.
enum survey_effort { SURVEY_GLANCE = 20, SURVEY_THOROUGH = 200 };

struct survey {
    struct chirp_series series[MAX_SURVEYED_CHIRPS]; // the most plainly heard first
    size_t count;
    struct band busy_band; // where sound comes and goes; NaN if it is steady
    bool is_silent;
};

bool survey_run(struct survey_source *source, enum survey_effort effort, struct survey *survey,
                struct pool *pool, struct error *error);
