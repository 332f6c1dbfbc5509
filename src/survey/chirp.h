// A chirp as a curve in time and frequency, which may be followed beyond its ends.
#pragma once

#include <math.h>
#include <stdbool.h>

struct chirp {
    bool is_hyperbolic;
    double start_hz;
    double stop_hz;
    double duration_s;
    double start_s;
};

struct band {
    double low_hz;
    double high_hz;
};

static inline struct band chirp_band(const struct chirp *chirp) {
    return (struct band){fmin(chirp->start_hz, chirp->stop_hz),
                         fmax(chirp->start_hz, chirp->stop_hz)};
}

static inline double chirp_center_hz(const struct chirp *chirp) {
    return (chirp->start_hz + chirp->stop_hz) / 2;
}

static inline double chirp_width_hz(const struct chirp *chirp) {
    return fabs(chirp->stop_hz - chirp->start_hz);
}

// The time-bandwidth product: what compression gains.
static inline double chirp_gain(const struct chirp *chirp) {
    return chirp_width_hz(chirp) * chirp->duration_s;
}

static inline bool chirps_share_band(const struct chirp *a, const struct chirp *b) {
    return fabs(chirp_center_hz(a) - chirp_center_hz(b)) <
           (chirp_width_hz(a) + chirp_width_hz(b)) / 2;
}

// As in a trial file.
static inline const char *chirp_type(const struct chirp *chirp) {
    return chirp->is_hyperbolic ? "hfm" : "lfm";
}

double chirp_time_s(const struct chirp *chirp, double frequency_hz);

// Negative for a downward chirp.
double chirp_rate_hz_per_s(const struct chirp *chirp, double frequency_hz);

// The phase that moves every frequency to the time at which the chirp passes its centre.
double chirp_compression_cycles(const struct chirp *chirp, double frequency_hz);

// Another part of the same curve.
struct chirp chirp_over_band(const struct chirp *chirp, struct band band);

// The same band, passing its centre at the same time.
struct chirp chirp_reshaped(const struct chirp *chirp, bool is_hyperbolic, double duration_s);

// Whether they may be one signal: the same rate but for Doppler, and edges that differ by no more
// than that share of the wider band.
bool chirps_are_alike(const struct chirp *a, const struct chirp *b, double edge_share);
