// Follows a carrier's phase and frequency, forwards or backwards in time. It is a Kalman filter
// whose frequency is a random walk, for each of a few rates of walk, mixed as interacting multiple
// models (Bar-Shalom, Li and Kirubarajan, "Estimation with Applications to Tracking and
// Navigation", section 11.6.6). So it is narrow for a still source and wide for a heaving one.
// But it is never so wide that noise would make it slip.
#pragma once

enum { PHASE_MODELS = 3 };

struct phase_state {
    double cycles;
    double hz;
    double cycles_variance;
    double covariance;
    double hz_variance;
};

struct phase_loop {
    double time_s;
    double hz_per_mps;
    double sector_cycles;  // between phases that look the same
    double information_hz; // the measurements' mean precision, per second
    double measured_s;     // the time that this mean is over
    double step_s;         // of the last move
    struct phase_state mixed;
    struct phase_state models[PHASE_MODELS];
    double weights[PHASE_MODELS];
};

// Starts at a phase of 0, with a measurement of the frequency whose weight is one over its
// variance.
struct phase_loop phase_loop_create(double time_s, double hz, double weight, double hz_per_mps,
                                    double sector_cycles);

void phase_loop_move(struct phase_loop *loop, double time_s);

// Takes a measurement at the loop's time, as its difference from `mixed`. Returns the gain.
double phase_loop_update(struct phase_loop *loop, double error_cycles, double variance);

// For a phase that may have jumped: adds a step, and that step's square to the variance.
void phase_loop_jump(struct phase_loop *loop, double cycles);

static inline double phase_loop_cycles_at(const struct phase_loop *loop, double time_s) {
    return loop->mixed.cycles + loop->mixed.hz * (time_s - loop->time_s);
}
