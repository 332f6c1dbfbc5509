#include "scheme/single_carrier/estimator.h"

#include "base/numbers.h"
#include "dsp/dense.h"
#include "scheme/single_carrier/gram.h"
#include "scheme/single_carrier/training.h"

#include <string.h>

enum { USUAL_HISTORY = 600, LEAST_ROWS_PER_TAP = 2 };

// Of the power at which a training can tell a tap from noise, that of one that it did not find.
static const float UNSEEN_SHARE = 0.3F;

static bool is_too_short(size_t symbols, size_t taps, size_t transmitters) {
    return symbols + 1 < (LEAST_ROWS_PER_TAP * transmitters + 1) * taps;
}

struct carrier_channel carrier_channel_create(const struct reception *reception,
                                              struct tap_window window, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct single_carrier *parameters = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t unknowns = waveform->transmitters * window.count;
    const size_t history = parameters->settings.estimate_symbols;
    const bool needs_powers =
        !reception->known && parameters->settings.channel_taps == 0 &&
        is_too_short(parameters->training_symbols, window.count, waveform->transmitters);
    return (struct carrier_channel){
        .taps = tap_grid_over(window, hydrophones, waveform->transmitters,
                              1 / waveform->symbol_rate_hz, pool),
        .noise = POOL_ARRAY(pool, double, hydrophones),
        .levels = POOL_ARRAY(pool, double, hydrophones),
        .ridge = 1,
        .history = history ? max_size(history, unknowns + 2 * window.count)
                           : max_size(max_size(parameters->training_symbols, USUAL_HISTORY),
                                      max_size(3 * unknowns, 4 * window.count)),
        .gram = POOL_ARRAY(pool, float complex, unknowns *unknowns),
        .matched = POOL_ARRAY(pool, float complex, hydrophones *unknowns),
        .powers = needs_powers ? POOL_ARRAY(pool, float, unknowns) : NULL,
    };
}

void carrier_channel_begin(struct carrier_channel *channel, const struct reception *reception,
                           const struct frame *frame, struct pool *pool) {
    if (!channel->powers)
        return;
    struct pool scratch = {0};
    const struct trained_channel trained = train_channel(reception, frame->blocks.first, &scratch);
    const struct tap_window window = channel->taps.window;
    for (size_t i = 0; !scratch.failed && i < frame->transmitters * window.count; i++) {
        const size_t tap = i % window.count + (size_t)(window.first - trained.window.first);
        channel->powers[i] = fmaxf(trained.powers[i / window.count * trained.window.count + tap],
                                   UNSEEN_SHARE / (float)frame->training);
    }
    channel->first_row = trained.first_row;
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}

struct rows {
    size_t newest; // the symbol that the first holds at tap 0
    size_t count;
    double spare; // over the number of taps that they decide
};

static float ridge_at(const struct carrier_channel *channel, size_t unknown) {
    return channel->used_powers ? fmaxf(1 / channel->powers[unknown], (float)channel->ridge)
                                : (float)channel->ridge;
}

static const float complex *samples_of(const struct carrier_channel *channel,
                                       const struct frame *frame, size_t hydrophone,
                                       struct rows rows) {
    return frame_samples(frame, hydrophone) + rows.newest + channel->taps.window.first;
}

static void solve(const struct carrier_channel *channel, const struct frame *frame,
                  struct rows rows) {
    const size_t taps = channel->taps.window.count;
    const size_t links = frame->hydrophones * frame->transmitters;
    for (size_t link = 0; link < links; link++)
        correlate_taps(samples_of(channel, frame, link / frame->transmitters, rows),
                       frame_symbols(frame, link % frame->transmitters) + rows.newest, rows.count,
                       taps, channel->matched + link * taps);
    memcpy(channel->taps.responses, channel->matched, links * taps * sizeof *channel->matched);
    cholesky_solve_many(channel->gram, frame->transmitters * taps, frame->hydrophones,
                        channel->taps.responses);
}

// Returns the samples' power.
static double estimate_noise(const struct carrier_channel *channel, const struct frame *frame,
                             size_t hydrophone, struct rows rows) {
    const size_t size = frame->transmitters * channel->taps.window.count;
    const float complex *samples = samples_of(channel, frame, hydrophone, rows);
    const float complex *taps = channel->taps.responses + hydrophone * size;
    const float complex *matched = channel->matched + hydrophone * size;
    const double energy = vector_energy(samples, rows.count);
    double explained = crealf(vector_dot(matched, taps, size));
    for (size_t i = 0; i < size; i++)
        explained += ridge_at(channel, i) * power_of(taps[i]);
    const double power = energy / (double)rows.count;
    channel->noise[hydrophone] = fmax((energy - explained) / rows.spare, FLOOR_SHARE * power);
    channel->taps.tap_noise[hydrophone] = channel->noise[hydrophone] / rows.spare;
    return power;
}

static struct rows choose_rows(struct carrier_channel *channel, size_t transmitters, size_t end) {
    const struct tap_window window = channel->taps.window;
    const size_t symbols = min_size(end, channel->history);
    channel->used_powers =
        channel->powers && symbols == end && is_too_short(symbols, window.count, transmitters);
    struct rows rows = {.newest = end - symbols + window.count - 1};
    if (channel->used_powers)
        rows.newest =
            (size_t)clamp((double)(channel->first_row - window.first), 0, (double)rows.newest);
    rows.count = end - rows.newest;
    double freedom = 0;
    for (size_t i = 0; i < transmitters * window.count; i++)
        freedom += channel->used_powers ? 1 - 1 / (1 + channel->powers[i] * (double)rows.count) : 1;
    rows.spare =
        fmax((double)rows.count - freedom, channel->used_powers ? (double)rows.count / 4 : 1);
    return rows;
}

void carrier_channel_estimate(struct carrier_channel *channel, const struct frame *frame,
                              size_t end) {
    const size_t taps = channel->taps.window.count;
    const size_t size = frame->transmitters * taps;
    const struct rows rows = choose_rows(channel, frame->transmitters, end);
    channel->taps.time_s =
        frame->start_s + (double)(rows.newest + end) / 2 * channel->taps.tap_spacing_s;
    fill_gram(frame, (int64_t)rows.newest, rows.count, taps, channel->gram);
    channel->ridge = fmax(channel->ridge, FLOOR_SHARE * crealf(channel->gram[0]));
    for (size_t i = 0; i < size; i++)
        channel->gram[i * (size + 1)] += ridge_at(channel, i);
    if (!cholesky_factor(channel->gram, size))
        return; // the last estimate stands
    solve(channel, frame, rows);
    double noise_share = 0;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        const double power = estimate_noise(channel, frame, h, rows);
        channel->levels[h] = power;
        noise_share += power > 0 ? channel->noise[h] / power : 1;
    }
    channel->ridge =
        noise_share / (double)frame->hydrophones; // equation 7, for a signal of power 1
}
