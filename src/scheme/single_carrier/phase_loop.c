#include "scheme/single_carrier/phase_loop.h"

#include "base/numbers.h"

// How much the speed changes in a second: moored, towed, and heaving in a rough sea.
static const double WALKS_MPS[PHASE_MODELS] = {0.005, 0.06, 0.5};

// How far off the warp's speed is apt to be at a training, for each of them.
static const double ERRORS_MPS[PHASE_MODELS] = {0.01, 0.1, 0.5};

// The phase's deviation is held to this share of a sector, so that a slip takes six of them.
static const double MOST_DEVIATION_SECTORS = 1.0 / 12;
static const double INFORMATION_MEMORY_S = 0.5;

// How long one of them lasts: about half a wave's period.
static const double MODEL_LIFE_S = 4;

// An error past this counts as if it lay just there.
static const double OUTLIER_SIGMAS = 4;

static struct phase_state mix(const struct phase_state *states, const double *weights) {
    struct phase_state sum = {0};
    for (size_t i = 0; i < PHASE_MODELS; i++) {
        sum.cycles += weights[i] * states[i].cycles;
        sum.hz += weights[i] * states[i].hz;
    }
    for (size_t i = 0; i < PHASE_MODELS; i++) {
        const double cycles = states[i].cycles - sum.cycles;
        const double hz = states[i].hz - sum.hz;
        sum.cycles_variance += weights[i] * (states[i].cycles_variance + cycles * cycles);
        sum.covariance += weights[i] * (states[i].covariance + cycles * hz);
        sum.hz_variance += weights[i] * (states[i].hz_variance + hz * hz);
    }
    return sum;
}

static void weigh_models(struct phase_loop *loop, const double *likelihoods) {
    double total = 0;
    for (size_t i = 0; i < PHASE_MODELS; i++)
        total += loop->weights[i] * likelihoods[i];
    for (size_t i = 0; total > 0 && i < PHASE_MODELS; i++)
        loop->weights[i] *= likelihoods[i] / total;
    loop->mixed = mix(loop->models, loop->weights);
}

struct phase_loop phase_loop_create(double time_s, double hz, double weight, double hz_per_mps,
                                    double sector_cycles) {
    struct phase_loop loop = {
        .time_s = time_s, .hz_per_mps = hz_per_mps, .sector_cycles = sector_cycles};
    double likelihoods[PHASE_MODELS];
    for (size_t i = 0; i < PHASE_MODELS; i++) {
        const double prior = pow(ERRORS_MPS[i] * hz_per_mps, 2);
        const double left = 1 / (1 + prior * weight);
        loop.models[i] = (struct phase_state){.hz = (1 - left) * hz, .hz_variance = left * prior};
        loop.weights[i] = 1.0 / PHASE_MODELS;
        likelihoods[i] = sqrt(left) * exp(-fmin(hz * hz * weight * left / 2, 100));
    }
    weigh_models(&loop, likelihoods);
    return loop;
}

// In the steady state the phase's variance is sqrt(2 walk) / information^(3/4).
static double widest_walk_hz(const struct phase_loop *loop) {
    return loop->measured_s > 0 ? pow(MOST_DEVIATION_SECTORS * loop->sector_cycles, 4) / 2 *
                                      loop->information_hz * sqrt(loop->information_hz)
                                : INFINITY;
}

static void move(struct phase_state *state, double step_s, double walk_hz) {
    const double walk = walk_hz * walk_hz * fabs(step_s);
    state->cycles += step_s * state->hz;
    state->cycles_variance +=
        step_s * (2 * state->covariance + step_s * (state->hz_variance + walk / 3));
    state->covariance += step_s * (state->hz_variance + walk / 2);
    state->hz_variance += walk;
}

void phase_loop_move(struct phase_loop *loop, double time_s) {
    const double step_s = time_s - loop->time_s;
    const double change = clamp(fabs(step_s) / MODEL_LIFE_S, 1e-9, 1) / PHASE_MODELS;
    const double widest_hz = widest_walk_hz(loop);
    const struct phase_loop before = *loop;
    for (size_t i = 0; i < PHASE_MODELS; i++) {
        loop->weights[i] = change + (1 - PHASE_MODELS * change) * before.weights[i];
        double origins[PHASE_MODELS];
        for (size_t k = 0; k < PHASE_MODELS; k++)
            origins[k] = (k == i ? 1 - (PHASE_MODELS - 1) * change : change) * before.weights[k] /
                         loop->weights[i];
        loop->models[i] = mix(before.models, origins);
        move(&loop->models[i], step_s, fmin(WALKS_MPS[i] * loop->hz_per_mps, widest_hz));
    }
    loop->time_s = time_s;
    loop->step_s = fabs(step_s);
    loop->mixed = mix(loop->models, loop->weights);
}

// Returns the likelihood.
static double update(struct phase_state *state, double cycles, double variance) {
    const double error = cycles - state->cycles;
    const double total =
        fmax(state->cycles_variance + variance, error * error / (OUTLIER_SIGMAS * OUTLIER_SIGMAS));
    const struct phase_state before = *state;
    state->cycles += before.cycles_variance / total * error;
    state->hz += before.covariance / total * error;
    state->cycles_variance -= before.cycles_variance * before.cycles_variance / total;
    state->covariance -= before.cycles_variance * before.covariance / total;
    state->hz_variance -= before.covariance * before.covariance / total;
    return exp(-error * error / total / 2) / sqrt(total);
}

double phase_loop_update(struct phase_loop *loop, double error_cycles, double variance) {
    if (!isfinite(error_cycles) || !isfinite(variance) || variance <= 0)
        return 0;
    const struct phase_state before = loop->mixed;
    double likelihoods[PHASE_MODELS];
    for (size_t i = 0; i < PHASE_MODELS; i++)
        likelihoods[i] = update(&loop->models[i], before.cycles + error_cycles, variance);
    weigh_models(loop, likelihoods);
    loop->measured_s =
        fmin(loop->measured_s + loop->step_s, fmax(INFORMATION_MEMORY_S, loop->step_s));
    if (loop->measured_s > 0)
        loop->information_hz +=
            (1 / variance - loop->step_s * loop->information_hz) / loop->measured_s;
    return before.cycles_variance / (before.cycles_variance + variance);
}

void phase_loop_jump(struct phase_loop *loop, double cycles) {
    for (size_t i = 0; i < PHASE_MODELS; i++) {
        loop->models[i].cycles += cycles;
        loop->models[i].cycles_variance += cycles * cycles;
    }
    loop->mixed = mix(loop->models, loop->weights);
}
