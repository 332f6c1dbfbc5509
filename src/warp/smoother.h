// Fits one time warp to measurements of any kind, by the Kalman smoother in the form of Durbin and
// Koopman ("Time Series Analysis by State Space Methods", section 4.4). How fast the speed changes,
// and how far each kind's variances are too small, are chosen by maximum likelihood. So a still
// source gets a straight line, and a heaving one a curve.
#pragma once

#include "dsp/time_warp.h"

// What is known before any measurement. The delay is not.
struct warp_prior {
    double slope; // at the first measurement
    double slope_variance;
    double sound_speed_mps;
};

struct warp_fit {
    struct time_warp warp;
    double log_likelihood;
    double mean_slope_variance; // if the speed were steady
    double *surprises;          // [measurement]: its error, in sigmas, given those before it
};

// Failure marks the pool.
struct warp_fit warp_smooth(const struct warp_measurements *measurements, struct warp_prior prior,
                            struct pool *pool);
