// Positions on the WGS84 ellipsoid.
#pragma once

#include <stdbool.h>

#define MPS_PER_KNOT (1852.0 / 3600)

struct position {
    double lat_deg;
    double lon_deg;
};

// In range, and not the 0, 0 that receivers give while they have no fix.
bool position_is_fix(struct position position);

// The way from one position to another, along the surface.
struct bearing {
    double range_m;
    double east; // with `north`, a unit vector in the plane at the first position
    double north;
};

// Within a centimetre of the geodesic up to 100 km.
struct bearing geodesy_bearing(struct position from, struct position to);

// `share` of the way from one to the other, for positions close together.
struct position geodesy_between(struct position from, struct position to, double share);

// For distances far below the Earth's radius.
struct position geodesy_offset(struct position from, double east_m, double north_m);

// "LAT,LON" in decimal degrees.
bool position_parse(const char *text, struct position *position);
