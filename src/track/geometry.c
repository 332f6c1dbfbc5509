#include "track/geometry.h"

#include "base/numbers.h"

enum { SPEED_SAMPLES = 16 };

// Without velocities, positions a metre or two off need this long to give a speed.
static const double SHORTEST_BASELINE_S = 6;

struct link {
    double range_m;
    double bearing_deg;
    double closing_mps; // from the logs' velocities
    size_t stretch;     // changes at a gap or jump in either log
};

static struct link link_at(const struct geometry *geometry, double time_s) {
    const struct link unknown = {NAN, NAN, NAN, 0};
    const double utc_s = geometry->start_utc_s + time_s;
    if (geometry->track.count == 0)
        return unknown;
    const struct fix source = track_fix_at(&geometry->track, utc_s);
    const struct fix station = geometry->station_track.count > 0
                                   ? track_fix_at(&geometry->station_track, utc_s)
                                   : (struct fix){.position = geometry->station};
    if (isnan(source.position.lat_deg + station.position.lat_deg))
        return unknown;
    const struct bearing out = geodesy_bearing(source.position, station.position);
    const struct bearing back = geodesy_bearing(station.position, source.position);
    return (struct link){out.range_m, fmod(atan2(back.east, back.north) * 180 / M_PI + 360, 360),
                         source.east_mps * out.east + source.north_mps * out.north +
                             station.east_mps * back.east + station.north_mps * back.north,
                         source.stretch + station.stretch};
}

double geometry_range_m(const struct geometry *geometry, double time_s) {
    return link_at(geometry, time_s).range_m;
}

double geometry_bearing_deg(const struct geometry *geometry, double time_s) {
    return link_at(geometry, time_s).bearing_deg;
}

static double sample_time_s(double from_s, double to_s, size_t sample) {
    return from_s + (to_s - from_s) * ((double)sample + 0.5) / SPEED_SAMPLES;
}

// The least-squares slope of the range, over the part of the time that lies in that stretch.
static double speed_from_positions(const struct geometry *geometry, double from_s, double to_s,
                                   size_t stretch) {
    double count = 0;
    double times = 0;
    double ranges = 0;
    double squares = 0;
    double products = 0;
    for (size_t i = 0; i < SPEED_SAMPLES; i++) {
        const double time_s = sample_time_s(0, to_s - from_s, i);
        const struct link link = link_at(geometry, from_s + time_s);
        if (isnan(link.range_m) || link.stretch != stretch)
            continue;
        count++;
        times += time_s;
        ranges += link.range_m;
        squares += time_s * time_s;
        products += time_s * link.range_m;
    }
    if (count < SPEED_SAMPLES / 2.0)
        return NAN;
    return -(count * products - times * ranges) / (count * squares - times * times);
}

// A receiver measures velocity from the satellites' Doppler, far better than its positions give it.
double geometry_speed_mps(const struct geometry *geometry, double from_s, double to_s) {
    const double middle_s = (from_s + to_s) / 2;
    const struct link middle = link_at(geometry, middle_s);
    if (isnan(middle.range_m))
        return NAN;
    double sum_mps = 0;
    for (size_t i = 0; i < SPEED_SAMPLES; i++)
        sum_mps += link_at(geometry, sample_time_s(from_s, to_s, i)).closing_mps;
    if (!isnan(sum_mps))
        return sum_mps / SPEED_SAMPLES;
    const double reach_s = fmax(to_s - from_s, SHORTEST_BASELINE_S) / 2;
    return speed_from_positions(geometry, middle_s - reach_s, middle_s + reach_s, middle.stretch);
}
