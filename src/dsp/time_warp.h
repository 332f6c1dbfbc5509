// Arrival time against sending time, for a source whose speed changes: a time map, and the delay
// by which each instant of the packet comes later than that map says.
#pragma once

#include "dsp/baseband.h"

struct warp_point {
    double time_s; // in the packet
    double delay_s;
    double slope; // of the delay; it lowers a frequency f by slope f
};

// Cubic between its knots, and straight beyond them. Two knots at one time are a jump, as when a
// recorder drops samples. Without knots the delay is zero.
struct time_warp {
    size_t count;
    struct warp_point *knots;
};

struct warp_point time_warp_at(const struct time_warp *warp, double time_s);

// The map that touches the warp at this point.
struct time_map time_map_tangent(struct time_map map, struct warp_point point);

enum warp_quantity {
    WARP_DELAY,       // of the envelope
    WARP_SLOPE,       // from a frequency
    WARP_PHASE,       // the delay that an unwrapped carrier phase shows, but for a constant
    WARP_FIRST_PHASE, // the same, where that constant is new
    WARP_JUMP,        // a step in the delay
};

struct warp_measurement {
    enum warp_quantity quantity;
    double time_s;
    double value; // in seconds; a slope has no unit
    double variance;
    // Doppler moves a chirp's correlation peak, so what is measured is delay + lever_s slope.
    double lever_s;
};

// Starts as {0}.
struct warp_measurements {
    size_t count;
    struct warp_measurement *items;
};

// Keeps them in time order. Failure marks the pool.
void warp_measurements_add(struct warp_measurements *list, struct warp_measurement measurement,
                           struct pool *pool);

// What the measurement would be, without noise, on this warp.
double time_warp_predict(const struct time_warp *warp, const struct warp_measurement *measurement);
