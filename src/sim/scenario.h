// The scenario file: a trial, and the sea that it is rehearsed on.
#pragma once

#include "description/sequences.h"
#include "trial/presets.h"
#include "trial/trial.h"

enum { SCENARIO_FORMAT_VERSION = 1 };

// Of a hydrophone from the station, x is east and y north. Of a transmitter from the GPS antenna,
// x is to starboard and y forward.
struct place {
    double x_m;
    double y_m;
    double depth_m;
};

// Speed and heading change evenly over a leg.
struct leg {
    double duration_s;
    double final_speed_mps;
    double turn_deg;
};

struct route {
    double east_m;
    double north_m;
    double heading_deg;
    double speed_mps;
    size_t leg_count;
    const struct leg *legs;
    bool repeats; // else the source runs straight on after the last leg
};

struct source {
    double level_db; // re 1 uPa at 1 m, of a chirp
    size_t transmitter_count;
    const struct place *transmitters;
    double heave_m; // RMS
    double surge_m;
    double motion_period_s;
};

struct echo {
    double delay_s;
    double gain_db;
};

struct water {
    double depth_m;
    size_t bounces;
    double surface_loss_db;
    double bottom_loss_db;
    double wave_height_m; // RMS
    double wave_period_s;
    double fading_share; // of the power of each path but the direct one
    double direct_fading_share;
    double doppler_spread_hz; // RMS, of that fading
    size_t echo_count;
    const struct echo *echoes;
};

struct ambient {
    double wind_mps;
    double shipping;
    double click_rate_hz;
    double click_level_db; // over the RMS of the noise
    double snr_db;         // if not NaN, each packet's level is set to give it
};

struct schedule {
    size_t type_count;
    const size_t *types;
    size_t each;
    size_t rounds;
    double first_s;
    double gap_s;
    double round_gap_s;
};

struct scenario {
    const char *origin; // for messages
    struct text_list files;
    uint64_t seed;
    struct trial trial;
    const char *trial_text; // with the station, and with paths that hold from anywhere
    struct position station;
    double sample_rate_hz;
    double start_utc_s;
    double gps_error_m;
    struct schedule schedule;
    struct route route;
    struct source source;
    size_t hydrophone_count;
    const struct place *hydrophones;
    struct water water;
    struct ambient ambient;
    struct text_list replay_paths; // if there are any, they stand in for route, source and water
    struct index_set replay_receivers; // empty for all
};

// Made from the files in scenarios/ at build time.
extern const struct preset SCENARIOS[];

// From a file, or the built-in scenario of that name if there is no such file.
bool scenario_load(struct scenario *scenario, const char *name, struct pool *pool,
                   struct error *error);
