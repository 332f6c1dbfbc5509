// Where one end of the link was, from GPS logs.
#pragma once

#include "base/warnings.h"
#include "track/geodesy.h"

struct fix {
    double utc_s;
    struct position position;
    double east_mps; // with north_mps, NaN if the log gives no velocity
    double north_mps;
    size_t stretch; // rises at each long gap or jump, across which nothing is interpolated
};

// Starts as {0}.
struct track {
    struct fix *fixes; // in rising time once a log has been added
    size_t count;
};

// NaN if unknown.
struct utc_span {
    double from_s;
    double to_s;
};

// With no velocity.
struct fix fix_of(double utc_s, struct position position);

// A course is not needed at speed 0, where receivers give none.
void fix_set_velocity(struct fix *fix, double speed_mps, double course_deg);

bool track_append(struct track *track, struct fix fix, struct pool *pool);

// Sorts the fixes and merges those of one instant, keeping the first position. Each fix is left
// in a stretch of its own.
void track_sort(struct track *track);

// The following three need a sorted track that is not empty.

struct utc_span track_span(const struct track *track);

// The last fix at or before that time, or else the first.
const struct fix *track_fix_before(const struct track *track, double utc_s);

// Interpolated; all NaN outside the track or between its stretches.
struct fix track_fix_at(const struct track *track, double utc_s);

// Adds at least one fix, where the track does not cover the time yet. The recording's time settles
// a date that is missing, ambiguous or 1024 weeks out. The fixes of a log that stays without a
// date have NaN for their times.
bool track_add_log_for(struct track *track, const char *path, struct utc_span recording,
                       struct warnings *warnings, struct pool *pool, struct error *error);
