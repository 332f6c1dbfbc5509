// The image paths of water with one depth and one speed of sound, and what each loses.
#pragma once

#include "sim/scenario.h"

// The vertical distance that it covers is water_m + hydrophone_sign z_h + source_sign z_s.
struct path {
    double water_m;
    double hydrophone_sign;
    double source_sign;
    double surface_bounces;
    double gain;    // at the boundaries
    double extra_m; // of an echo
    double fading_share;
};

// The direct path comes first.
struct paths {
    const struct path *items;
    size_t count;
    double level_db;     // of the source
    double frequency_hz; // at which absorption is taken
    double sound_speed_mps;
};

// Failure marks the pool.
struct paths paths_create(const struct scenario *scenario, double frequency_hz, struct pool *pool);

// Without an echo's extra way. `wave_m` is the height of the surface where the path meets it.
double path_length_m(const struct path *path, struct place source, struct place hydrophone,
                     double wave_m);

// A chirp's peak pressure after that length, in micropascals; the sign is the surface's.
double path_amplitude(const struct paths *paths, const struct path *path, double length_m);

// Of the paths within 20 dB of the strongest.
double paths_delay_spread_s(const struct paths *paths, struct place source,
                            struct place hydrophone);

// Thorp's formula.
double absorption_db_per_km(double frequency_hz);
