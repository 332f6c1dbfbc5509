// Predicts an arrival's delay when it is not known how roughly the source moves, nor whether the
// time warp has its speed right. Kalman filters for several answers run side by side, and count by
// their likelihoods (Bar-Shalom, Li and Kirubarajan, "Estimation with Applications to Tracking and
// Navigation", section 11.6.2).
#pragma once

#include "dsp/kalman.h"

// In the last the source keeps to the warp, and only fading turns the phase. It offers a way back
// from a speed that is out by a quarter turn in each symbol.
enum { MOVING_MODELS = 8, DELAY_MODELS };

struct delay_filter {
    struct kalman models[DELAY_MODELS];
    double log_likelihoods[DELAY_MODELS]; // the likeliest has 0
    size_t likeliest;
    double fading_s2_per_s; // the variance that the last model's delay gains
};

// The slope is probably as given, or else anything up to about max_slope from that.
struct delay_filter delay_filter_create(struct warp_point point, double max_slope,
                                        double fading_s2_per_s, double sound_speed_mps);

void delay_filter_move(struct delay_filter *filter, double time_s);

// Of a WARP_DELAY or a WARP_SLOPE, at the filter's own time.
void delay_filter_update(struct delay_filter *filter, const struct warp_measurement *measurement);

// Takes this for the delay, with no doubt: a new channel estimate has been made there.
void delay_filter_anchor(struct delay_filter *filter, double delay_s);

static inline struct warp_point delay_filter_point(const struct delay_filter *filter) {
    return kalman_point(&filter->models[filter->likeliest]);
}

// The logarithm of the delay's density, blurred by a further variance, but for a constant.
double delay_filter_log_density(const struct delay_filter *filter, double delay_s, double blur_s2);
