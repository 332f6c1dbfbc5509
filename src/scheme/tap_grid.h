// Lays the impulse responses of links, each over its own window of delays, on one grid.
#pragma once

#include "scheme/scheme.h"

struct tap_grid {
    struct tap_window window;
    float complex *responses; // [link][tap]
    double *tap_noise;        // [hydrophone]
    double tap_spacing_s;
    double time_s;
};

// Failure marks the pool.
struct tap_grid tap_grid_over(struct tap_window window, size_t hydrophones, size_t transmitters,
                              double tap_spacing_s, struct pool *pool);

// A grid that covers each of `windows` [hydrophone][transmitter]. Failure marks the pool.
struct tap_grid tap_grid_create(const struct tap_window *windows, size_t hydrophones,
                                size_t transmitters, double tap_spacing_s, struct pool *pool);

// Where the link's tap at delay `first` is kept.
static inline float complex *tap_grid_at(const struct tap_grid *grid, size_t link, int64_t first) {
    return grid->responses + link * grid->window.count + (first - grid->window.first);
}

static inline struct channel_estimate tap_grid_estimate(const struct tap_grid *grid) {
    return (struct channel_estimate){
        grid->window.count, grid->tap_spacing_s, (double)grid->window.first * grid->tap_spacing_s,
        grid->time_s,       grid->responses,     grid->tap_noise};
}

// The part of `window` whose taps bring more signal than noise, by their mean power
// [window.count] and the noise on one tap.
struct tap_window tap_window_trim(struct tap_window window, const float *power, double tap_noise);
