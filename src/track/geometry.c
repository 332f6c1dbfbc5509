#include "track/geometry.h"

#include "base/numbers.h"

enum { SPEED_SAMPLES = 16 };

static const double LONGEST_GAP_S = 60;

// Without velocities, positions a metre or two off need this long to give a speed.
static const double SHORTEST_BASELINE_S = 6;

// All NaN outside the track or in a long gap.
static struct fix fix_at(const struct track *track, double utc_s) {
    const struct fix unknown = {NAN, {NAN, NAN}, NAN, NAN};
    if (track->count < 2 ||
        !(utc_s >= track->fixes[0].utc_s && utc_s <= track->fixes[track->count - 1].utc_s))
        return unknown;
    size_t low = 0;
    size_t high = track->count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(track->fixes[middle].utc_s <= utc_s ? &low : &high) = middle;
    }
    const struct fix *before = &track->fixes[low];
    const struct fix *after = &track->fixes[high];
    if (after->utc_s - before->utc_s > LONGEST_GAP_S)
        return unknown;
    const double share = (utc_s - before->utc_s) / (after->utc_s - before->utc_s);
    return (struct fix){utc_s, geodesy_between(before->position, after->position, share),
                        before->east_mps + share * (after->east_mps - before->east_mps),
                        before->north_mps + share * (after->north_mps - before->north_mps)};
}

static struct fix fix_in_recording(const struct geometry *geometry, double time_s) {
    return fix_at(&geometry->track,
                  isnan(geometry->station.lat_deg) ? NAN : geometry->start_utc_s + time_s);
}

double geometry_range_m(const struct geometry *geometry, double time_s) {
    const struct fix fix = fix_in_recording(geometry, time_s);
    return isnan(fix.utc_s) ? NAN : geodesy_bearing(fix.position, geometry->station).range_m;
}

static double sample_time_s(double from_s, double to_s, size_t sample) {
    return from_s + (to_s - from_s) * ((double)sample + 0.5) / SPEED_SAMPLES;
}

// The least-squares slope of the range, over the part of the time that the track covers.
static double speed_from_positions(const struct geometry *geometry, double from_s, double to_s) {
    double count = 0;
    double times = 0;
    double ranges = 0;
    double squares = 0;
    double products = 0;
    for (size_t i = 0; i < SPEED_SAMPLES; i++) {
        const double time_s = sample_time_s(0, to_s - from_s, i);
        const double range_m = geometry_range_m(geometry, from_s + time_s);
        if (isnan(range_m))
            continue;
        count++;
        times += time_s;
        ranges += range_m;
        squares += time_s * time_s;
        products += time_s * range_m;
    }
    if (count < SPEED_SAMPLES / 2.0)
        return NAN;
    return -(count * products - times * ranges) / (count * squares - times * times);
}

// A receiver measures velocity from the satellites' Doppler, far better than its positions give it.
double geometry_speed_mps(const struct geometry *geometry, double from_s, double to_s) {
    const double middle_s = (from_s + to_s) / 2;
    if (isnan(fix_in_recording(geometry, middle_s).utc_s))
        return NAN;
    double sum_mps = 0;
    for (size_t i = 0; i < SPEED_SAMPLES; i++) {
        const struct fix fix = fix_in_recording(geometry, sample_time_s(from_s, to_s, i));
        const struct bearing bearing = geodesy_bearing(fix.position, geometry->station);
        sum_mps += fix.east_mps * bearing.east + fix.north_mps * bearing.north;
    }
    if (!isnan(sum_mps))
        return sum_mps / SPEED_SAMPLES;
    const double reach_s = fmax(to_s - from_s, SHORTEST_BASELINE_S) / 2;
    return speed_from_positions(geometry, middle_s - reach_s, middle_s + reach_s);
}
