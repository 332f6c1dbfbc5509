// The link's range and speed at a time in the recording. Each is NaN where it is not known.
#pragma once

#include "track/track.h"

struct geometry {
    struct track track;
    struct track station_track; // empty unless the station drifts
    struct position station;    // NaN if unknown; if it drifts, where its log starts
    double start_utc_s;         // of the recording; NaN if unknown
};

// Horizontal.
double geometry_range_m(const struct geometry *geometry, double time_s);

// Of the source from the station, clockwise from true north, from 0 to 360.
double geometry_bearing_deg(const struct geometry *geometry, double time_s);

// The mean over that time; positive is closing.
double geometry_speed_mps(const struct geometry *geometry, double from_s, double to_s);
