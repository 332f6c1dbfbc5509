// Where the source is at any time, in metres east and north of the station.
#pragma once

#include "sim/random.h"
#include "sim/scenario.h"

struct pose {
    double complex position_m; // east + j north
    double complex velocity_mps;
    double heading_rad; // clockwise from north
};

struct voyage {
    const struct scenario *scenario;
    size_t count;
    struct pose *poses; // at even steps from time 0
    struct wobble heave;
    struct wobble surge;
};

// Failure marks the pool.
struct voyage voyage_create(const struct scenario *scenario, double duration_s, struct pool *pool);

// Of the GPS antenna, without heave and surge. Before 0 and after the duration it runs straight.
struct pose voyage_pose(const struct voyage *voyage, double time_s);

// With x east and y north.
struct place voyage_transmitter(const struct voyage *voyage, size_t transmitter, double time_s);
