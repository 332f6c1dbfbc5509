// Where the moving end of the link was, from GPS logs.
#pragma once

#include "base/warnings.h"
#include "track/geodesy.h"

struct fix {
    double utc_s;
    struct position position;
    double east_mps; // with north_mps, NaN if the log gives no velocity
    double north_mps;
};

// Starts as {0}.
struct track {
    struct fix *fixes; // in rising time once a log has been added
    size_t count;
};

bool track_append(struct track *track, struct fix fix, struct pool *pool);

// Sorts the fixes and merges those of one instant.
void track_tidy(struct track *track);

bool track_add_log(struct track *track, const char *path, struct warnings *warnings,
                   struct pool *pool, struct error *error);

// Whether the file starts as NMEA, GPX or delimited text does.
bool track_looks_like_log(const char *path);
