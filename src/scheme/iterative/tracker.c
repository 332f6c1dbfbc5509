#include "scheme/iterative/tracker.h"

#include "base/numbers.h"

#include <string.h>

// Gaussian noise passes this many times its mean power once in 8000 samples.
static const float CLICK_LEVEL = 9;

// No part of the packet is trusted more than this many times its mean, or silence would be.
static const float MOST_TRUST = 10;

static const double MOST_FITTED_SHARE = 0.6;
static const float LEAST_GAIN = 0.02F;
static const double LONGEST_STEP = 1.5;

// Steps go on while each takes this share from the residual.
static const float WORTHWHILE_SHARE = 0.04F;

enum { MOST_STEPS = 12, NOISE_NEAR_BINS = 2 };

struct tracker tracker_create(const struct timeline *timeline, struct pool *pool) {
    const struct convolver convolver = convolver_create(timeline, pool);
    const size_t link_cells = timeline->window.count * convolver.bins;
    return (struct tracker){
        .convolver = convolver,
        .scattering = scattering_create(timeline->window.count, convolver.bins, pool),
        .residual = POOL_ARRAY(pool, float complex, timeline_heard_count(timeline)),
        .powers = POOL_ARRAY(pool, float, timeline->knots),
        .samples = POOL_ARRAY(pool, float complex, timeline_heard_count(timeline)),
        .direction = POOL_ARRAY(pool, float complex, convolver.cells),
        .cell_powers = POOL_ARRAY(pool, float, link_cells),
        .gains = POOL_ARRAY(pool, float, link_cells),
        .bin_values = POOL_ARRAY(pool, float, 4 * convolver.bins),
    };
}

struct track_state track_state_create(const struct tracker *tracker, struct pool *pool) {
    const struct convolver *convolver = &tracker->convolver;
    return (struct track_state){
        .heard = POOL_ARRAY(pool, float complex, timeline_heard_count(convolver->timeline)),
        .plane = POOL_ARRAY(pool, float complex, convolver->cells),
        .kept_shares = POOL_ARRAY(pool, float, convolver->timeline->transmitters * convolver->bins),
    };
}

// The heard samples that lie nearest to a knot by the strongest path. Together they are all.
static struct overlap samples_near(const struct timeline *timeline, size_t knot) {
    const size_t count = timeline_heard_count(timeline);
    const size_t offset = timeline->hop / 2 + (size_t)-timeline->window.first;
    const size_t from = knot > 0 ? min_size(knot * timeline->hop + offset, count) : 0;
    const size_t end =
        knot + 1 < timeline->knots ? min_size((knot + 1) * timeline->hop + offset, count) : count;
    return (struct overlap){0, from, end - from};
}

// Over the knot's whole transform, and within the packet. False if there is nothing to explain.
static bool measure_powers(const struct tracker *tracker) {
    const struct timeline *timeline = tracker->convolver.timeline;
    const size_t first = 3 * timeline->hop / 2 + (size_t)-timeline->window.first;
    const size_t end = first + (timeline->knots - 2) * timeline->hop;
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const size_t from = min_size(max_size(knot * timeline->hop, first), end - timeline->hop);
        const size_t count =
            max_size(min_size(knot * timeline->hop + timeline->size, end), from + timeline->hop) -
            from;
        tracker->powers[knot] =
            (float)(vector_energy(tracker->residual + from, count) / (double)count);
    }
    const float least =
        vector_sum(tracker->powers, timeline->knots) / (float)timeline->knots / MOST_TRUST;
    for (size_t knot = 0; knot < timeline->knots; knot++)
        tracker->powers[knot] = fmaxf(tracker->powers[knot], least);
    return least > 1e-20F;
}

// With the signal taken out, a click stands out even if it is weaker than the signal.
static void blank_clicks_in_residual(const struct tracker *tracker) {
    const struct timeline *timeline = tracker->convolver.timeline;
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const struct overlap near = samples_near(timeline, knot);
        float complex *samples = tracker->residual + near.from;
        const float limit =
            CLICK_LEVEL * fmaxf(tracker->powers[knot], (float)(vector_energy(samples, near.count) /
                                                               (double)max_size(near.count, 1)));
        for (size_t i = 0; i < near.count; i++)
            if (power_of(samples[i]) > limit)
                samples[i] = 0;
    }
}

// The curvatures of the cost along `direction`: of the prior, and of the data if they were white.
struct curvatures {
    double prior;
    double data;
};

// The triangular windows pass a fast change less well than a slow one.
static float window_gain(size_t bin, size_t bins) {
    return (2 + crealf(phasor((double)bin / (double)bins))) / 3;
}

// The noise may differ from one Doppler bin to the next, as undecided data lie on some only. A cell
// that has been fitted holds less of it.
static void measure_bin_noise(const struct tracker *tracker, const float complex *correlations,
                              const float *kept_shares, float *noise) {
    const size_t bins = tracker->convolver.bins;
    const size_t taps = tracker->scattering.taps;
    float *sums = tracker->bin_values + 2 * bins;
    memset(sums, 0, bins * sizeof *sums);
    for (size_t tap = 0; tap < taps; tap++) {
        vector_power(correlations + tap * bins, bins, noise);
        vector_add_scaled_real(noise, 1, bins, sums);
    }
    for (size_t bin = 0; bin < bins; bin++) {
        float sum = 1e-30F;
        float share = 0;
        for (int64_t offset = -NOISE_NEAR_BINS; offset <= NOISE_NEAR_BINS; offset++) {
            const size_t near = wrap_index((int64_t)bin + offset, bins);
            sum += sums[near];
            share += fmaxf(1 - kept_shares[near], 0.1F);
        }
        noise[bin] = sum / share / (float)taps;
    }
}

// Moves each row of `view` by its gains, to the step from `plane`, and finds that step's
// curvatures.
static struct curvatures apply_gains(const struct tracker *tracker, const float complex *plane,
                                     const float *energies, float complex *view,
                                     float *kept_shares) {
    const size_t bins = tracker->convolver.bins;
    const size_t taps = tracker->scattering.taps;
    float *powers = tracker->cell_powers;
    memset(kept_shares, 0, bins * sizeof *kept_shares);
    struct curvatures curvatures = {0, 0};
    for (size_t i = 0; i < taps * bins; i += bins) {
        const float *gains = tracker->gains + i;
        vector_weigh(view + i, gains, -1, plane + i, bins, view + i);
        vector_add_scaled_real(gains, 1 / (float)taps, bins, kept_shares);
        vector_power(view + i, bins, powers);
        const float data = vector_dot_real(powers, energies, bins);
        for (size_t bin = 0; bin < bins; bin++)
            powers[bin] /= greater(gains[bin], LEAST_GAIN);
        curvatures.data += data;
        curvatures.prior += vector_dot_real(powers, energies, bins) - data;
    }
    return curvatures;
}

// Turns one link's correlations in `direction` into the way to its Wiener estimate. `energy` is
// that of a knot's sent signal.
static struct curvatures choose_direction(const struct tracker *tracker, struct track_state *state,
                                          size_t transmitter, float energy) {
    const size_t bins = tracker->convolver.bins;
    const size_t taps = tracker->scattering.taps;
    float complex *view = tracker->direction + transmitter * taps * bins;
    const float complex *plane = state->plane + transmitter * taps * bins;
    float *kept_shares = state->kept_shares + transmitter * bins;
    float *restrict scales = tracker->bin_values;
    float *restrict noise = scales + bins;
    float *precisions = noise + bins;
    float *restrict energies = precisions + bins;
    measure_bin_noise(tracker, view, kept_shares, noise);
    for (size_t bin = 0; bin < bins; bin++) {
        energies[bin] = energy * window_gain(bin, bins);
        scales[bin] = 1 / energies[bin];
        noise[bin] *= scales[bin] * scales[bin];
        precisions[bin] = 1 / noise[bin];
    }
    for (size_t i = 0; i < taps * bins; i += bins) {
        float *powers = tracker->cell_powers + i;
        vector_weigh(view + i, scales, 1, plane + i, bins, view + i);
        vector_power(view + i, bins, powers);
        for (size_t bin = 0; bin < bins; bin++)
            powers[bin] *= precisions[bin];
    }
    scattering_gains(&tracker->scattering, tracker->cell_powers, tracker->gains);
    const struct curvatures curvatures = apply_gains(tracker, plane, energies, view, kept_shares);
    state->tap_noise += vector_dot_real(kept_shares, noise, bins) /
                        (double)(bins * tracker->convolver.timeline->transmitters);
    return curvatures;
}

// Fitting takes this share out of the residual, which approximate message passing puts back.
static double fitted_share(const struct tracker *tracker, const struct track_state *state) {
    const struct timeline *timeline = tracker->convolver.timeline;
    const size_t bins = tracker->convolver.bins;
    const double cells = vector_sum(state->kept_shares, timeline->transmitters * bins) *
                         (double)timeline->window.count;
    return fmin(cells / (double)(bins * timeline->hop), MOST_FITTED_SHARE);
}

static void take_step(const struct tracker *tracker, struct track_state *state) {
    const struct convolver *convolver = &tracker->convolver;
    const struct timeline *timeline = convolver->timeline;
    const float boost = (float)(1 / (1 - fitted_share(tracker, state)));
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const struct overlap near = samples_near(timeline, knot);
        vector_scale(tracker->residual + near.from, boost / tracker->powers[knot], near.count,
                     tracker->samples + near.from);
    }
    convolver_correlate(convolver, tracker->samples, tracker->direction);
    struct curvatures expected = {0, 0};
    state->tap_noise = 0;
    for (size_t j = 0; j < timeline->transmitters; j++) {
        double energy = 1e-9;
        for (size_t knot = 0; knot < timeline->knots; knot++)
            energy +=
                convolver->sent_energies[knot * timeline->transmitters + j] / tracker->powers[knot];
        const struct curvatures own = choose_direction(
            tracker, state, j,
            (float)(energy / (double)(timeline->knots - 2) / timeline->band_share));
        expected.prior += own.prior;
        expected.data += own.data;
    }
    convolver_apply(convolver, tracker->direction, tracker->samples);
    const double share = (double)(timeline->knots - 2) / (double)convolver->bins;
    double data = 0;
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const struct overlap near = samples_near(timeline, knot);
        data +=
            boost * vector_energy(tracker->samples + near.from, near.count) / tracker->powers[knot];
    }
    const double length = (expected.prior + expected.data) / (expected.prior + data / share);
    if (!(length > 0))
        return;
    const float step = (float)fmin(length, LONGEST_STEP);
    vector_add_scaled(tracker->direction, step, convolver->cells, state->plane);
    vector_add_scaled(tracker->samples, -step, timeline_heard_count(timeline), tracker->residual);
}

void tracker_run(const struct tracker *tracker, struct track_state *state, size_t least_steps) {
    const size_t count = timeline_heard_count(tracker->convolver.timeline);
    convolver_apply(&tracker->convolver, state->plane, tracker->samples);
    memcpy(tracker->residual, state->heard, count * sizeof *tracker->residual);
    vector_add_scaled(tracker->samples, -1, count, tracker->residual);
    float before = INFINITY;
    for (size_t step = 0; measure_powers(tracker) && step < MOST_STEPS; step++) {
        const float now = vector_sum(tracker->powers, tracker->convolver.timeline->knots);
        if (step >= least_steps && now > (1 - WORTHWHILE_SHARE) * before)
            break;
        before = now;
        blank_clicks_in_residual(tracker);
        take_step(tracker, state);
    }
}
