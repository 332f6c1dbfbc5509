#include "survey/chirp.h"

// Doppler changes a rate by twice its scale: 3 % between closing and opening at 11 m/s.
static const double RATE_TOLERANCE = 0.03;

// The time-bandwidth product times the relative band, below which either law fits the other.
static const double LEAST_BEND = 16;

// What is linear in time.
static double swept(const struct chirp *chirp, double frequency_hz) {
    return chirp->is_hyperbolic ? 1 / frequency_hz : frequency_hz;
}

static double seconds_per_swept(const struct chirp *chirp) {
    return chirp->duration_s / (swept(chirp, chirp->stop_hz) - swept(chirp, chirp->start_hz));
}

double chirp_time_s(const struct chirp *chirp, double frequency_hz) {
    return chirp->start_s +
           seconds_per_swept(chirp) * (swept(chirp, frequency_hz) - swept(chirp, chirp->start_hz));
}

double chirp_rate_hz_per_s(const struct chirp *chirp, double frequency_hz) {
    return (chirp->is_hyperbolic ? -frequency_hz * frequency_hz : 1) / seconds_per_swept(chirp);
}

double chirp_compression_cycles(const struct chirp *chirp, double frequency_hz) {
    const double center_hz = chirp_center_hz(chirp);
    const double offset_hz = frequency_hz - center_hz;
    return seconds_per_swept(chirp) * (chirp->is_hyperbolic
                                           ? log(frequency_hz / center_hz) - offset_hz / center_hz
                                           : offset_hz * offset_hz / 2);
}

struct chirp chirp_over_band(const struct chirp *chirp, struct band band) {
    const bool rises = chirp->stop_hz > chirp->start_hz;
    struct chirp part = {.is_hyperbolic = chirp->is_hyperbolic,
                         .start_hz = rises ? band.low_hz : band.high_hz,
                         .stop_hz = rises ? band.high_hz : band.low_hz};
    part.start_s = chirp_time_s(chirp, part.start_hz);
    part.duration_s = chirp_time_s(chirp, part.stop_hz) - part.start_s;
    return part;
}

struct chirp chirp_reshaped(const struct chirp *chirp, bool is_hyperbolic, double duration_s) {
    const double center_hz = chirp_center_hz(chirp);
    struct chirp other = {is_hyperbolic, chirp->start_hz, chirp->stop_hz, duration_s, 0};
    other.start_s = chirp_time_s(chirp, center_hz) - chirp_time_s(&other, center_hz);
    return other;
}

bool chirps_are_alike(const struct chirp *a, const struct chirp *b, double edge_share) {
    const double edge_hz = edge_share * fmax(chirp_width_hz(a), chirp_width_hz(b));
    const double center_hz = chirp_center_hz(a);
    const double ratio = chirp_rate_hz_per_s(a, center_hz) / chirp_rate_hz_per_s(b, center_hz);
    // The rate of a small chirp is known only roughly.
    const double tolerance = RATE_TOLERANCE + 2 / fmin(chirp_gain(a), chirp_gain(b));
    const bool laws_agree = a->is_hyperbolic == b->is_hyperbolic ||
                            chirp_gain(a) * chirp_width_hz(a) / center_hz < LEAST_BEND;
    return laws_agree && fabs(ratio - 1) <= tolerance &&
           fabs(a->start_hz - b->start_hz) <= edge_hz && fabs(a->stop_hz - b->stop_hz) <= edge_hz;
}
