#include "scheme/single_carrier/stream.h"

#include "base/numbers.h"
#include "dsp/vector.h"

// That share one measurement of the phase.
enum { GROUP_SYMBOLS = 16 };

static const float LEAST_VARIANCE = 1e-4F;
static const float UNKNOWN_VARIANCE = 100;

// Of a decision, the most that is taken to come from the equaliser.
static const double MOST_ECHO_SHARE = 0.75;

// Noise puts a group's error power past this many times its mean about once in 10 000.
static const double BURST_LEVEL = 2.2;

// Where a step shows no lock it is tried again: with as much noise as signal, and with the phase a
// third of the way to the next that looks the same. A jump of the phase is rare, so it needs more
// evidence.
static const struct attempt {
    float least_variance;
    double sectors;
} ATTEMPTS[] = {{0, 0}, {1, 0}, {0, 1.0 / 3}, {0, -1.0 / 3}};
static const double JUMP_NATS = 12;

struct group {
    size_t first;
    size_t count;
    double time_s; // of its middle
};

static size_t group_count(const struct stream_step *step) {
    return (step->count + GROUP_SYMBOLS - 1) / GROUP_SYMBOLS;
}

static struct group group_at(const struct stream_step *step, size_t order) {
    const size_t groups = group_count(step);
    const size_t index = step->is_backward ? groups - 1 - order : order;
    const size_t first = index * step->count / groups;
    const size_t count = (index + 1) * step->count / groups - first;
    return (struct group){
        first, count, step->first_s + ((double)first + (double)(count - 1) / 2) * step->symbol_s};
}

static void turn_back(const struct stream_step *step, struct group group,
                      const struct stream_fit *fit, float complex *values) {
    const double first_s = step->first_s + (double)group.first * step->symbol_s;
    vector_rotate(step->equalized + group.first, group.count, 1 / fit->level,
                  -phase_loop_cycles_at(&fit->loop, first_s), -fit->loop.mixed.hz * step->symbol_s,
                  values + group.first);
}

static struct soft_sums decide(const struct stream_step *step, struct group group, float variance,
                               const struct stream_symbols *out) {
    const float complex *values = out->values + group.first;
    struct soft_sums sums = {0};
    if (!step->known) {
        soft_decide(step->constellation, values, group.count, variance, out->means + group.first,
                    &sums);
        return sums;
    }
    const float complex *known = step->known + group.first;
    const float complex agreement = vector_dot(values, known, group.count);
    sums = (struct soft_sums){.count = (double)group.count,
                              .power = vector_energy(values, group.count),
                              .agreement = crealf(agreement),
                              .sent_power = vector_energy(known, group.count),
                              .phase_score = 2 * cimagf(agreement) / variance,
                              .phase_square = INFINITY};
    sums.log_likelihood = -sums.count * (soft_error_power(&sums) / variance + logf(variance));
    memcpy(out->means + group.first, known, group.count * sizeof *known);
    return sums;
}

// Runs the loop through the step. Returns the number of phases that it has in effect fitted.
static double follow_phase(const struct stream_step *step, struct stream_fit *fit,
                           const struct stream_symbols *out, struct soft_sums *total) {
    double freedom = 0;
    fit->cycles = 0;
    for (size_t order = 0; order < group_count(step); order++) {
        const struct group group = group_at(step, order);
        phase_loop_move(&fit->loop, group.time_s);
        turn_back(step, group, fit, out->values);
        const struct soft_sums sums = decide(step, group, fit->variance, out);
        // A group with more noise than the step has counts for that much less.
        const double excess = fmax(soft_error_power(&sums) / fit->variance / BURST_LEVEL, 1);
        const double information = fmin(sums.phase_square, 2 * sums.sent_power / fit->variance);
        const double before_cycles = fit->loop.mixed.cycles;
        freedom += phase_loop_update(&fit->loop, sums.phase_score / information / (2 * M_PI),
                                     excess / information / (4 * M_PI * M_PI));
        float complex *values = out->values + group.first;
        vector_rotate(values, group.count, 1, before_cycles - fit->loop.mixed.cycles, 0, values);
        fit->cycles += fit->loop.mixed.cycles * (double)group.count / (double)step->count;
        soft_sums_add(total, &sums);
    }
    return freedom;
}

// A step of expectation maximisation for the level and the noise.
static void fit_levels(const struct stream_step *step, const struct soft_sums *sums,
                       struct stream_fit *fit, float complex *values) {
    if (!(sums->agreement > 0 && sums->sent_power > 0))
        return;
    const double gain = sums->agreement / sums->sent_power;
    fit->level *= (float)gain;
    fit->variance =
        (float)clamp((sums->power - gain * sums->agreement) / sums->count / (gain * gain),
                     LEAST_VARIANCE, UNKNOWN_VARIANCE);
    vector_scale(values, (float)(1 / gain), step->count, values);
}

// From posterior means, in place.
static void leave_out_echo(const struct stream_step *step, const struct stream_fit *fit,
                           const struct stream_symbols *out) {
    const float echo = fit->doubt / fit->variance;
    for (size_t i = 0; i < step->count; i++) {
        const float complex value = out->values[i];
        const float complex mean = out->means[i] - echo * (value - out->means[i]);
        // The equalised symbol over the value is the level and the phase.
        out->means[i] =
            mean * step->equalized[i] * conjf(value) * (1 / greater(power_of(value), 1e-20F));
    }
}

// Uses the means as working space.
static double log_likelihood_between(const struct stream_step *step, const struct stream_fit *fit,
                                     const struct stream_symbols *out) {
    vector_rotate(out->values, step->count, 1, fit->loop.sector_cycles / 2, 0, out->means);
    const struct stream_symbols turned = {out->means, NULL, out->means};
    return decide(step, (struct group){0, step->count, 0}, fit->variance, &turned).log_likelihood;
}

static struct stream_fit try_fit(const struct stream_step *step, const struct phase_loop *loop,
                                 struct attempt attempt, double power,
                                 const struct stream_symbols *out) {
    const float variance =
        (float)clamp(step->variance, attempt.least_variance + LEAST_VARIANCE, UNKNOWN_VARIANCE);
    const double sent_power =
        step->known ? vector_energy(step->known, step->count) / (double)step->count : 1;
    struct stream_fit fit = {
        .loop = *loop, .level = (float)sqrt(power / (sent_power + variance)), .variance = variance};
    if (attempt.sectors != 0)
        phase_loop_jump(&fit.loop, attempt.sectors * loop->sector_cycles);
    struct soft_sums sums = {0};
    const double freedom = follow_phase(step, &fit, out, &sums);
    fit_levels(step, &sums, &fit, out->values);
    const double between_nats = log_likelihood_between(step, &fit, out);
    sums = (struct soft_sums){0};
    for (size_t order = 0; order < group_count(step); order++) {
        const struct group group = group_at(step, order);
        const struct soft_sums own = decide(step, group, fit.variance, out);
        const float error = (float)soft_error_power(&own);
        for (size_t i = group.first; i < group.first + group.count; i++)
            out->variances[i] = error > BURST_LEVEL * fit.variance ? error : fit.variance;
        soft_sums_add(&sums, &own);
    }
    fit.evidence_nats = soft_evidence_nats(&sums) - freedom;
    fit.phase_nats = sums.log_likelihood - between_nats - 2 * freedom;
    const double echo = fmin(sums.doubt / sums.count / fit.variance, MOST_ECHO_SHARE);
    fit.doubt = (float)fmin(fit.variance * echo / (1 - echo), 1);
    return fit;
}

static struct stream_fit coast(const struct stream_step *step, const struct phase_loop *loop,
                               double power, const struct stream_symbols *out) {
    struct stream_fit fit = {.loop = *loop, .level = 1, .doubt = 1};
    const struct group whole = {0, step->count,
                                step->first_s + (double)(step->count - 1) / 2 * step->symbol_s};
    phase_loop_move(&fit.loop, whole.time_s);
    fit.cycles = fit.loop.mixed.cycles;
    fit.variance = (float)clamp(fmax(step->variance, power - 1), 1, UNKNOWN_VARIANCE);
    turn_back(step, whole, &fit, out->values);
    for (size_t i = 0; i < step->count; i++) {
        out->variances[i] = fit.variance;
        out->means[i] = 0;
    }
    return fit;
}

struct stream_fit stream_decide(const struct stream_step *step, const struct phase_loop *loop,
                                const struct stream_symbols *out) {
    const double power = vector_energy(step->equalized, step->count) / (double)step->count;
    double most_nats = -(double)step->count;
    for (size_t i = 0; power > 1e-20 && power < 1e20 && i < COUNT_OF(ATTEMPTS); i++) {
        struct stream_fit fit = try_fit(step, loop, ATTEMPTS[i], power, out);
        fit.evidence_nats -= ATTEMPTS[i].sectors != 0 ? JUMP_NATS : 0;
        if (fit.evidence_nats > 0) {
            leave_out_echo(step, &fit, out);
            return fit;
        }
        most_nats = fmax(most_nats, fit.evidence_nats);
    }
    struct stream_fit fit = coast(step, loop, power, out);
    fit.evidence_nats = most_nats;
    return fit;
}

void stream_look_ahead(const struct stream_step *step, const struct stream_fit *fit,
                       const struct stream_symbols *out) {
    const struct group whole = {0, step->count, 0};
    struct stream_fit own = *fit;
    own.doubt = step->known ? 0 : fit->doubt;
    turn_back(step, whole, fit, out->values);
    decide(step, whole, fit->variance, out);
    leave_out_echo(step, &own, out);
}

bool stream_confirms(const struct stream_step *step, const struct stream_fit *fit,
                     const struct stream_symbols *out) {
    turn_back(step, (struct group){0, step->count, 0}, fit, out->values);
    const float complex agreement = vector_dot(out->values, step->known, step->count);
    const double signal = power_of(agreement) / vector_energy(step->known, step->count);
    const double noise = vector_energy(out->values, step->count) - signal;
    return fit->evidence_nats > 0 && noise < signal * (2 * fit->variance + 0.1) &&
           fabsf(cargf(agreement)) < M_PI * fit->loop.sector_cycles;
}
