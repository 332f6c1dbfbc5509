#include "scheme/single_carrier/tap_filter.h"

#include "base/numbers.h"
#include "scheme/single_carrier/gram.h"

// The share of its power by which a tap changes in a step: at first, and its bounds.
static const double FIRST_WALK = 0.02;
static const double LEAST_WALK = 1e-5;
static const double MOST_WALK = 0.3;

// The weights of one step in the walk's logarithm, in the noise and in the level.
static const double WALK_GAIN = 0.3;
static const double NOISE_GAIN = 0.3;
static const double LEVEL_GAIN = 0.7;

// A path that moves spills into the taps beside it.
static const float NEIGHBOUR_SHARE = 0.15F;

// An innovation whose power is this many times its variance is a new path: noise gives one in
// 20 000.
static const float NEW_PATH_LEVEL = 10;

// What is left of a tap's turn after a step, and the SNR below which a tap hardly learns one.
static const float TURN_MEMORY = 0.97F;
static const float TURN_CLARITY = 10;

// Wrong decisions are taken to leave no more of the residual than this.
static const double MOST_DOUBT_SHARE = 0.8;

static size_t rounded_up(size_t count) {
    return (count + COMBINE_MULTIPLE - 1) / COMBINE_MULTIPLE * COMBINE_MULTIPLE;
}

// The training's prior was that of all hydrophones, so each one's taps are shrunk to its own level.
static void take_hydrophone(const struct tap_filter *filter, const struct trained_channel *trained,
                            size_t hydrophone, size_t training) {
    const struct tap_grid *grid = &filter->channel.taps;
    const size_t searched = trained->window.count;
    const float noise = (float)trained->hydrophones[hydrophone].noise;
    const size_t unknowns = filter->transmitters * searched;
    const float complex *taps = trained->taps + hydrophone * unknowns;
    const double energy = vector_energy(taps, unknowns);
    const float kept = energy > 0 ? (float)clamp((1 - noise) / energy, 0.1, 1) : 0;
    for (size_t j = 0; j < filter->transmitters; j++)
        for (size_t tap = 0; tap < grid->window.count; tap++) {
            const size_t at = (hydrophone * filter->transmitters + j) * grid->window.count + tap;
            const size_t from = tap + (size_t)(grid->window.first - trained->window.first);
            const bool is_found = from < searched && trained->powers[j * searched + from] > 0;
            grid->responses[at] = is_found ? sqrtf(kept) * taps[j * searched + from] : 0;
            // A tap that the training missed is weaker than its noise.
            filter->errors[at] =
                noise * (is_found ? trained->errors[j * searched + from] : 0.1F / (float)training);
        }
    filter->channel.noise[hydrophone] = noise;
    filter->channel.levels[hydrophone] = trained->hydrophones[hydrophone].level;
    grid->tap_noise[hydrophone] = noise * vector_sum(trained->errors, unknowns) /
                                  (double)(filter->transmitters * grid->window.count);
    filter->walks[hydrophone] = FIRST_WALK;
}

struct tap_filter tap_filter_create(const struct reception *reception,
                                    const struct trained_channel *trained, struct tap_window window,
                                    size_t longest_step, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t unknowns = waveform->transmitters * window.count;
    const struct tap_filter filter = {
        .channel = {.taps = tap_grid_over(window, hydrophones, waveform->transmitters,
                                          1 / waveform->symbol_rate_hz, pool),
                    .noise = POOL_ARRAY(pool, double, hydrophones),
                    .levels = POOL_ARRAY(pool, double, hydrophones)},
        .transmitters = waveform->transmitters,
        .errors = POOL_ARRAY(pool, float, hydrophones *unknowns),
        .turns = POOL_ARRAY(pool, float, hydrophones *unknowns),
        .walks = POOL_ARRAY(pool, double, hydrophones),
        .changes = POOL_ARRAY(pool, float complex, unknowns),
        .reversed = POOL_ARRAY(pool, float complex, window.count),
        .rebuilt = POOL_ARRAY(pool, float complex, 2 * rounded_up(longest_step)),
        .residual = POOL_ARRAY(pool, float complex, longest_step),
    };
    for (size_t h = 0; !pool->failed && h < hydrophones; h++)
        take_hydrophone(&filter, trained, h,
                        ((const struct single_carrier *)waveform->parameters)->training_symbols);
    return filter;
}

// Those that the last tap brings to the first sample.
static const float complex *oldest_symbols(const struct tap_filter *filter,
                                           const struct tap_step *step, size_t transmitter) {
    const struct tap_window window = filter->channel.taps.window;
    return step->symbols + transmitter * step->stride - (window.first + (int64_t)window.count - 1);
}

// Passes the symbols through `taps` [transmitter][tap], into `rebuilt`.
static void rebuild(const struct tap_filter *filter, const struct tap_step *step,
                    const float complex *taps) {
    const size_t count = filter->channel.taps.window.count;
    const size_t samples = rounded_up(step->count);
    for (size_t j = 0; j < filter->transmitters; j++) {
        for (size_t tap = 0; tap < count; tap++)
            filter->reversed[count - 1 - tap] = conjf(taps[j * count + tap]);
        vector_combine(oldest_symbols(filter, step, j), 1, filter->reversed, count, samples,
                       filter->rebuilt + (j > 0) * samples);
        if (j > 0)
            vector_add_scaled(filter->rebuilt + samples, 1, samples, filter->rebuilt);
    }
}

struct update_sums {
    double walk_score;
    double walk_weight;
    double penalty; // the changes' power over the taps' variances
};

// One link's Kalman step. Sets its `changes`, and leaves the taps as they are.
static void propose(const struct tap_filter *filter, const struct tap_step *step,
                    size_t transmitter, double noise, struct update_sums *sums) {
    const size_t count = filter->channel.taps.window.count;
    const size_t link = step->hydrophone * filter->transmitters + transmitter;
    const float complex *taps = filter->channel.taps.responses + link * count;
    float *errors = filter->errors + link * count;
    float *turns = filter->turns + link * count;
    const float walk = (float)filter->walks[step->hydrophone];
    const float energy =
        fmaxf((float)vector_energy(step->symbols + transmitter * step->stride, step->count), 1);
    const float spread = (float)noise / energy;
    float complex *changes = filter->changes + transmitter * count;
    correlate_taps(filter->residual,
                   step->symbols + transmitter * step->stride - filter->channel.taps.window.first,
                   step->count, count, changes);
    float score = 0;
    float weight = 0;
    float penalty = 0;
    for (size_t tap = 0; tap < count; tap++) {
        const float beside =
            power_of(taps[tap - (tap > 0)]) + power_of(taps[tap + (tap + 1 < count)]);
        const float complex innovation = changes[tap] * (1 / energy);
        const float expected =
            errors[tap] + walk * (power_of(taps[tap]) + errors[tap] + NEIGHBOUR_SHARE * beside);
        const float precision = 1 / (expected + spread);
        const float surprise = power_of(innovation) * precision;
        const float error = surprise > NEW_PATH_LEVEL ? power_of(innovation) / 2 : expected;
        const float gain = error / (error + spread);
        score += expected * precision * (lesser(surprise, NEW_PATH_LEVEL) - 1);
        weight += expected * precision * expected * precision;
        penalty += gain * power_of(innovation) / (error + spread);
        turns[tap] = TURN_MEMORY * turns[tap] +
                     gain * gain / (2 - gain) * cimagf(innovation * conjf(taps[tap])) /
                         (power_of(taps[tap]) + power_of(innovation) / 2 + TURN_CLARITY * spread);
        changes[tap] = gain * innovation;
        errors[tap] = gain * spread;
    }
    sums->walk_score += score;
    sums->walk_weight += weight;
    sums->penalty += penalty;
}

// The noise includes what the taps have wrong, as the equaliser needs it to.
static void follow_noise(const struct tap_filter *filter, const struct tap_step *step,
                         const float complex *taps, double residual_power) {
    const size_t count = filter->channel.taps.window.count;
    double doubt = 0;
    for (size_t j = 0; j < filter->transmitters; j++)
        doubt += step->doubts[j] * vector_energy(taps + j * count, count);
    double *noise = &filter->channel.noise[step->hydrophone];
    *noise +=
        NOISE_GAIN * (residual_power - fmin(doubt, MOST_DOUBT_SHARE * residual_power) - *noise);
    filter->channel.taps.tap_noise[step->hydrophone] = 0;
}

// By (1 + j turn / 2) / (1 - j turn / 2), which has a size of 1 and is quicker than exp(j turn).
static void turn_taps(float complex *taps, const float *turns, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const float square = turns[i] * turns[i] / 4;
        taps[i] *= complex_of(1 - square, turns[i]) * (1 / (1 + square));
    }
}

struct phase_error tap_filter_update(const struct tap_filter *filter, const struct tap_step *step) {
    const size_t unknowns = filter->transmitters * filter->channel.taps.window.count;
    float complex *taps = filter->channel.taps.responses + step->hydrophone * unknowns;
    rebuild(filter, step, taps);
    const double energy = vector_energy(filter->rebuilt, step->count);
    const double heard = vector_energy(step->samples, step->count);
    const float complex agreement = vector_dot(step->samples, filter->rebuilt, step->count);
    const double explained = energy > 0 ? power_of(agreement) / energy : 0;
    const double noise = fmax(heard - explained, FLOOR_SHARE * heard) / (double)step->count;
    if (!(noise > 0))
        return (struct phase_error){0};
    // The complex gain is believed as far as it stands clear of the noise.
    const float belief = (float)(explained / (explained + NEW_PATH_LEVEL * noise));
    const float level = energy > 0 ? 1 + belief * (float)(sqrt(explained / energy) - 1) : 1;
    const double cycles = cargf(agreement) / (2 * M_PI);
    vector_rotate(step->samples, step->count, 1, -belief * cycles, 0, filter->residual);
    const float across =
        energy > 0 ? (float)(cimagf(agreement * phasor(-belief * cycles)) / energy) : 0;
    vector_add_scaled(filter->rebuilt, -complex_of(level, across), step->count, filter->residual);
    vector_scale(taps, 1 + (float)LEVEL_GAIN * (level - 1), unknowns, taps);
    follow_noise(filter, step, taps, noise);

    struct update_sums sums = {0};
    for (size_t j = 0; j < filter->transmitters; j++)
        propose(filter, step, j, noise, &sums);
    rebuild(filter, step, filter->changes);
    const double curvature = vector_energy(filter->rebuilt, step->count) + noise * sums.penalty;
    const double slope = crealf(vector_dot(filter->residual, filter->rebuilt, step->count));
    if (curvature > 0)
        vector_add_scaled(filter->changes, (float)clamp(slope / curvature, 0, 1), unknowns, taps);
    turn_taps(taps, filter->turns + step->hydrophone * unknowns, unknowns);
    double *walk = &filter->walks[step->hydrophone];
    *walk = clamp(*walk * exp(WALK_GAIN * clamp(sums.walk_score / (sums.walk_weight + 1), -3, 3)),
                  LEAST_WALK, MOST_WALK);
    return (struct phase_error){cycles, 8 * M_PI * M_PI * fmax(explained / noise - 1, 0)};
}
