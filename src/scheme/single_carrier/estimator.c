#include "scheme/single_carrier/estimator.h"

#include "base/numbers.h"
#include "dsp/dense.h"

#include <stdlib.h>

enum { MARGIN_TAPS = 4, MOST_UNKNOWNS = 1024, USUAL_HISTORY = 600 };

// Single precision leaves errors of about this share of the signal.
static const double FLOOR_SHARE = 1e-4;

size_t channel_reach(struct tap_window window) {
    return (size_t)llabs(window.first) + window.count;
}

struct carrier_channel carrier_channel_create(const struct reception *reception,
                                              struct tap_window window, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct single_carrier *parameters = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t unknowns = waveform->transmitters * window.count;
    const size_t history = parameters->settings.estimate_symbols;
    return (struct carrier_channel){
        .taps = tap_grid_over(window, hydrophones, waveform->transmitters,
                              1 / waveform->symbol_rate_hz, pool),
        .noise = POOL_ARRAY(pool, double, hydrophones),
        .ridge = 1,
        .history =
            history ? max_size(history, unknowns + 2 * window.count)
                    : max_size(max_size(parameters->training_symbols, USUAL_HISTORY), 3 * unknowns),
        .gram = POOL_ARRAY(pool, float complex, unknowns *(unknowns + 1)),
    };
}

// One block of P^H P, from the regressors of the first of `rows` samples at tap 0. A step down a
// diagonal gains one product and loses one, so only the block's edges need whole sums.
static void fill_gram_block(const float complex *a, const float complex *b, size_t rows,
                            size_t taps, size_t size, float complex *block) {
    for (size_t tap = 0; tap < taps; tap++) {
        block[tap] = vector_dot(b, a - tap, rows);
        block[tap * size] = vector_dot(b - tap, a, rows);
    }
    for (size_t column = 1; column < taps; column++) {
        const float complex gained = *(b - column);
        const float complex lost = *(b + rows - column);
        for (size_t row = 1; row < taps; row++)
            block[column * size + row] = block[(column - 1) * size + row - 1] +
                                         conjf(*(a - row)) * gained -
                                         conjf(*(a + rows - row)) * lost;
    }
}

// `newest` is the symbol that the first sample holds at tap 0.
static void estimate_hydrophone(const struct carrier_channel *channel, const struct frame *frame,
                                size_t hydrophone, size_t newest, size_t rows, double *power) {
    const struct tap_window window = channel->taps.window;
    const size_t size = frame->transmitters * window.count;
    const float complex *samples = frame_samples(frame, hydrophone) + newest + window.first;
    float complex *taps = channel->taps.responses + hydrophone * size;
    float complex *matched = channel->gram + size * size;
    for (size_t i = 0; i < size; i++)
        matched[i] = taps[i] = vector_dot(
            samples, frame_symbols(frame, i / window.count) + newest - i % window.count, rows);
    cholesky_solve(channel->gram, size, size, taps);
    const double energy = vector_energy(samples, rows);
    const double explained =
        crealf(vector_dot(matched, taps, size)) + channel->ridge * vector_energy(taps, size);
    const double spare_rows = fmax((double)rows - (double)size, 1);
    *power = energy / (double)rows;
    channel->noise[hydrophone] = fmax((energy - explained) / spare_rows, FLOOR_SHARE * *power);
    channel->taps.tap_noise[hydrophone] = channel->noise[hydrophone] / spare_rows;
}

void carrier_channel_estimate(struct carrier_channel *channel, const struct frame *frame,
                              size_t end) {
    const size_t taps = channel->taps.window.count;
    const size_t size = frame->transmitters * taps;
    const size_t newest = end - min_size(end, channel->history) + taps - 1;
    const size_t rows = end - newest;
    channel->taps.time_s =
        frame->start_s + (double)(newest + end) / 2 * channel->taps.tap_spacing_s;
    for (size_t a = 0; a < frame->transmitters; a++)
        for (size_t b = 0; b <= a; b++)
            fill_gram_block(frame_symbols(frame, a) + newest, frame_symbols(frame, b) + newest,
                            rows, taps, size, channel->gram + b * taps * size + a * taps);
    channel->ridge = fmax(channel->ridge, FLOOR_SHARE * crealf(channel->gram[0]));
    for (size_t i = 0; i < size; i++)
        channel->gram[i * (size + 1)] += (float)channel->ridge;
    if (!cholesky_factor(channel->gram, size))
        return; // the last estimate stands
    double noise_share = 0;
    for (size_t h = 0; h < frame->hydrophones; h++) {
        double power = 0;
        estimate_hydrophone(channel, frame, h, newest, rows, &power);
        noise_share += power > 0 ? channel->noise[h] / power : 1;
    }
    channel->ridge =
        noise_share / (double)frame->hydrophones; // equation 7, for a signal of power 1
}

// At most `most` taps around the arrivals on all hydrophones.
static struct tap_window heard_window(const struct reception *reception, size_t most) {
    const double rate_hz = reception->waveform->symbol_rate_hz;
    const size_t margin = min_size(MARGIN_TAPS, (most - 1) / 4);
    double from = 0;
    double to = 0;
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
        const struct delay_span span = delay_profile_span(
            &reception->signal->hydrophones[h].profile, (double)(most - 1 - 2 * margin) / rate_hz);
        from = fmin(from, span.from_s * rate_hz);
        to = fmax(to, span.to_s * rate_hz);
    }
    const double count = ceil(to) - floor(from) + (double)(2 * margin + 1);
    const double shrink = fmin((double)most / count, 1);
    return (struct tap_window){(int64_t)((floor(from) - (double)margin) * shrink),
                               (size_t)fmin(count, (double)most)};
}

static struct tap_window widened(struct tap_window window, size_t count) {
    return (struct tap_window){window.first - (int64_t)((count - window.count) / 3), count};
}

// The chirp shows one transmitter's paths only.
static struct tap_window add_trained_paths(const struct reception *reception,
                                           struct tap_window heard, size_t most,
                                           struct pool *pool) {
    const struct tap_window widest = widened(heard, most);
    struct frame frame = frame_create(reception, channel_reach(widest), false, pool);
    struct carrier_channel channel = carrier_channel_create(reception, widest, pool);
    float *clarity = POOL_ARRAY(pool, float, most);
    if (pool->failed)
        return heard;
    frame_load(&frame, reception, reception->blocks.first);
    carrier_channel_estimate(&channel, &frame, frame.training);
    const size_t links = frame.hydrophones * frame.transmitters;
    for (size_t link = 0; link < links; link++)
        for (size_t tap = 0; tap < most && channel.taps.tap_noise[link / frame.transmitters] > 0;
             tap++)
            clarity[tap] +=
                (float)(power_of(channel.taps.responses[link * most + tap]) /
                        channel.taps.tap_noise[link / frame.transmitters] / (double)links);
    const struct tap_window trained = tap_window_trim(widest, clarity, 1);
    const double first =
        fmax(fmin((double)heard.first, (double)trained.first - MARGIN_TAPS), (double)widest.first);
    const double end = fmax((double)heard.first + (double)heard.count,
                            (double)trained.first + (double)trained.count + MARGIN_TAPS);
    return (struct tap_window){(int64_t)first,
                               (size_t)(fmin(end, (double)widest.first + (double)most) - first)};
}

struct tap_window choose_channel_window(const struct reception *reception, struct pool *pool) {
    const struct single_carrier *parameters = reception->waveform->parameters;
    const size_t transmitters = reception->waveform->transmitters;
    const size_t fixed = parameters->settings.channel_taps;
    if (reception->known)
        return reception->known->window;
    if (fixed > 0)
        return widened(heard_window(reception, fixed), fixed);
    // The training could give (J + 1) taps - 1 equations, but needs some to spare against noise.
    const size_t most = max_size(min_size(2 * parameters->training_symbols / (3 * transmitters + 2),
                                          MOST_UNKNOWNS / transmitters),
                                 1);
    const struct tap_window heard = heard_window(reception, most);
    if (transmitters == 1)
        return heard;
    struct pool scratch = {0};
    const struct tap_window window = add_trained_paths(reception, heard, most, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return window;
}
