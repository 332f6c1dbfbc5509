// The Kalman filter of an arrival's delay d, its slope v, and the constant b by which the carrier's
// phase differs from d. The slope is a random walk (Bar-Shalom, Li and Kirubarajan, "Estimation
// with Applications to Tracking and Navigation", section 6.2.2):
//
//     d += v t,   cov(d, v) += q [|t|^3 / 3, t |t| / 2; t |t| / 2, |t|]
#pragma once

#include "dsp/time_warp.h"

enum { KALMAN_DELAY, KALMAN_SLOPE, KALMAN_PHASE, KALMAN_STATES };

struct kalman {
    double time_s;
    double walk_per_s; // q: the variance that the slope gains in a second
    double mean[KALMAN_STATES];
    double covariance[KALMAN_STATES][KALMAN_STATES];
};

// What a measurement told the filter.
struct innovation {
    double row[KALMAN_STATES]; // H
    double gain[KALMAN_STATES];
    double error;
    double variance;      // of the error, as expected
    double used_variance; // larger for an outlier
};

struct kalman kalman_create(struct warp_point point, double delay_variance_s2,
                            double slope_variance, double walk_per_s);

// Forwards or backwards.
void kalman_move(struct kalman *filter, double time_s);

// Takes in the step of a WARP_JUMP, or the new constant of a WARP_FIRST_PHASE.
void kalman_restart(struct kalman *filter, const struct warp_measurement *measurement);

// At the filter's own time. An error past OUTLIER_SIGMAS is taken to have a variance that puts it
// just there, so the further out it lies the less it counts.
enum { OUTLIER_SIGMAS = 3 };
struct innovation kalman_update(struct kalman *filter, const struct warp_measurement *measurement);

static inline struct warp_point kalman_point(const struct kalman *filter) {
    return (struct warp_point){filter->time_s, filter->mean[KALMAN_DELAY],
                               filter->mean[KALMAN_SLOPE]};
}
