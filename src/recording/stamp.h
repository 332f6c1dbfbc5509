// Times as recorders write them, in file names and in text.
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

struct stamp {
    double clock_s; // what the clock showed, in seconds since 1970; NaN if there is no stamp
    double zone_s;  // how far that clock is ahead of UTC; NaN if the stamp does not say
    bool has_fraction;
    size_t from; // the characters that it takes in a name
    size_t to;
};

#define NO_STAMP ((struct stamp){.clock_s = NAN, .zone_s = NAN})

// `zone_s` serves if the stamp names none.
static inline double stamp_utc_s(struct stamp stamp, double zone_s) {
    return stamp.clock_s - (isnan(stamp.zone_s) ? zone_s : stamp.zone_s);
}

// The first stamp in a file's name, year first. One with a four-digit year is preferred.
struct stamp stamp_in_name(const char *name);

// A text that holds one time and nothing else: ISO 8601 or the like, or 10-Jun-2021 12:36:55.
struct stamp stamp_in_text(const char *text);

// AudioMoth's "Recorded at 10:25:00 04/04/2020 (UTC+1)", or a comment with a stamp as in a name.
struct stamp stamp_in_comment(const char *comment);

// Z, UTC, +9, -03:30, +0545 or UTC+9, as seconds ahead of UTC. NaN if the text is anything else.
double zone_in_text(const char *text);
