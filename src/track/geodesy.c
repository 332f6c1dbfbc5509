#include "track/geodesy.h"

#include "base/text.h"

#include <math.h>

static const double EQUATOR_RADIUS_M = 6378137;
static const double FLATTENING = 1 / 298.257223563;
static const double MEAN_RADIUS_M = 6371008.8;
static const double RADIANS_PER_DEGREE = M_PI / 180;

bool position_is_fix(struct position position) {
    return fabs(position.lat_deg) <= 90 && fabs(position.lon_deg) <= 360 &&
           (position.lat_deg != 0 || position.lon_deg != 0);
}

struct point {
    double x_m;
    double y_m;
    double z_m;
};

// Earth-centred, with the x axis under `meridian_deg`.
static struct point point_at(struct position position, double meridian_deg) {
    const double lat_rad = position.lat_deg * RADIANS_PER_DEGREE;
    const double lon_rad = (position.lon_deg - meridian_deg) * RADIANS_PER_DEGREE;
    const double eccentricity_squared = FLATTENING * (2 - FLATTENING);
    const double normal_m =
        EQUATOR_RADIUS_M / sqrt(1 - eccentricity_squared * pow(sin(lat_rad), 2));
    return (struct point){normal_m * cos(lat_rad) * cos(lon_rad),
                          normal_m * cos(lat_rad) * sin(lon_rad),
                          normal_m * (1 - eccentricity_squared) * sin(lat_rad)};
}

struct bearing geodesy_bearing(struct position from, struct position to) {
    const struct point start = point_at(from, from.lon_deg);
    const struct point end = point_at(to, from.lon_deg);
    const double outward_m = end.x_m - start.x_m;
    const double east_m = end.y_m;
    const double polar_m = end.z_m - start.z_m;
    const double lat_rad = from.lat_deg * RADIANS_PER_DEGREE;
    const double north_m = polar_m * cos(lat_rad) - outward_m * sin(lat_rad);
    const double chord_m = hypot(hypot(outward_m, east_m), polar_m);
    const double level_m = fmax(hypot(east_m, north_m), 1e-9);
    return (struct bearing){2 * MEAN_RADIUS_M * asin(fmin(chord_m / (2 * MEAN_RADIUS_M), 1)),
                            east_m / level_m, north_m / level_m};
}

struct position geodesy_between(struct position from, struct position to, double share) {
    return (struct position){from.lat_deg + share * (to.lat_deg - from.lat_deg),
                             from.lon_deg + share * remainder(to.lon_deg - from.lon_deg, 360)};
}

struct position geodesy_offset(struct position from, double east_m, double north_m) {
    const double step_deg = 1e-3;
    const double north_m_per_deg =
        geodesy_bearing(from, (struct position){from.lat_deg + step_deg, from.lon_deg}).range_m /
        step_deg;
    const struct position level = {from.lat_deg + north_m / north_m_per_deg, from.lon_deg};
    const double east_m_per_deg =
        geodesy_bearing(level, (struct position){level.lat_deg, from.lon_deg + step_deg}).range_m /
        step_deg;
    return (struct position){level.lat_deg, from.lon_deg + east_m / east_m_per_deg};
}

bool position_parse(const char *text, struct position *position) {
    const char *end = text_scan_number(text, &position->lat_deg);
    return end && *end == ',' && text_to_number(end + 1, &position->lon_deg) &&
           fabs(position->lat_deg) <= 90 && fabs(position->lon_deg) <= 360;
}
