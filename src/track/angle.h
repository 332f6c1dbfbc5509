// Latitudes and longitudes as people write them: -35.0178, 35,0178 S, S 35 01.069, 35°01'04.1"S.
#pragma once

#include <stdbool.h>

struct angle {
    double size_deg; // NaN if the text is no angle
    bool is_negative;
    bool has_letter;
};

// `letters` names the hemispheres, the positive one first.
struct angle angle_parse(const char *text, const char *letters);

// Applies a hemisphere that is given apart, as a letter or a word. False if it is neither.
bool angle_set_hemisphere(struct angle *angle, const char *word, const char *letters);

// For an angle that was written as in NMEA, dddmm.mm.
struct angle angle_unpack(struct angle angle);

double angle_degrees(struct angle angle);
