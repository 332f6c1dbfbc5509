// One recording from the files and folders that the user names.
#pragma once

#include "recording/recording.h"

// How several files belong together.
enum file_relation { FILES_BY_TIME, FILES_CONSECUTIVE, FILES_HYDROPHONES };

// What the user says of the files. What is not said is NaN, NULL or 0.
struct recording_hints {
    const char *dataset;
    double sample_rate_hz;
    double center_hz;
    struct stamp start;
    double zone_s;         // of times that name none
    double clock_offset_s; // added to the start
    enum file_relation relation;
};

// Of several files, those that cannot be used are left out and listed in `faults`. Close it even
// after a failure.
bool recording_open_set(struct recording *recording, const struct text_list *paths,
                        const struct recording_hints *hints, struct pool *pool,
                        struct error *error);
