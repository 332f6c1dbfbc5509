#include "scheme/single_carrier/equalizer.h"

#include "base/numbers.h"

#include <string.h>

struct linear_equalizer linear_equalizer_create(size_t size, size_t hydrophones,
                                                size_t transmitters, struct pool *pool) {
    return (struct linear_equalizer){
        .size = size,
        .hydrophones = hydrophones,
        .transmitters = transmitters,
        .forward = fft_create(size, FFT_FORWARD, pool),
        .inverse = fft_create(size, FFT_INVERSE, pool),
        .responses = POOL_ARRAY(pool, float complex, transmitters *size),
        .grams = POOL_ARRAY(pool, float complex, transmitters *transmitters *size),
        .matched = POOL_ARRAY(pool, float complex, transmitters *size),
        .upsets = POOL_ARRAY(pool, double, hydrophones),
        .system = POOL_ARRAY(pool, struct batch, (transmitters + 1) * transmitters),
    };
}

static float complex *gram_of(const struct linear_equalizer *equalizer, size_t a, size_t b) {
    return equalizer->grams + (a * equalizer->transmitters + b) * equalizer->size;
}

static void add_hydrophone(const struct linear_equalizer *equalizer, const struct tap_grid *taps,
                           size_t hydrophone, const float complex *samples, float gain) {
    const size_t size = equalizer->size;
    const size_t streams = equalizer->transmitters;
    const struct fft *fft = &equalizer->forward;
    for (size_t j = 0; j < streams; j++) {
        fft_load_folded(fft, tap_grid_at(taps, hydrophone * streams + j, taps->window.first),
                        taps->window.count, taps->window.first);
        fft_run(fft);
        vector_scale(fft->out, gain, size, equalizer->responses + j * size);
    }
    vector_scale(samples, gain, size, fft->in);
    fft_run(fft);
    for (size_t a = 0; a < streams; a++) {
        const float complex *response = equalizer->responses + a * size;
        vector_add_conjugate_product(response, fft->out, size, equalizer->matched + a * size);
        for (size_t b = 0; b < streams; b++)
            vector_add_conjugate_product(response, equalizer->responses + b * size, size,
                                         gram_of(equalizer, a, b));
    }
}

static double change_of(double power, double expected) {
    return power > 0 && expected > 0 ? fmax(power / expected, expected / power) : 1 / FLOOR_SHARE;
}

void linear_equalizer_compare(const struct linear_equalizer *equalizer, const double *powers,
                              const double *expected) {
    double least = INFINITY;
    for (size_t h = 0; h < equalizer->hydrophones; h++)
        least = fmin(least, change_of(powers[h], expected[h]));
    for (size_t h = 0; h < equalizer->hydrophones; h++)
        equalizer->upsets[h] = fmax(change_of(powers[h], expected[h]) / least - USUAL_CHANGE, 0);
}

void linear_equalizer_load(struct linear_equalizer *equalizer,
                           const struct carrier_channel *channel, const struct frame *frame,
                           int64_t first) {
    const size_t count = equalizer->transmitters * equalizer->size;
    for (size_t j = 0; j < equalizer->transmitters; j++)
        equalizer->doubts[j] = 1;
    memset(equalizer->matched, 0, count * sizeof *equalizer->matched);
    memset(equalizer->grams, 0, equalizer->transmitters * count * sizeof *equalizer->grams);
    for (size_t h = 0; h < equalizer->hydrophones; h++) {
        const size_t unknowns = equalizer->transmitters * channel->taps.window.count;
        // The estimate's own error is noise to the equaliser too.
        const double noise =
            channel->noise[h] + channel->taps.tap_noise[h] * (double)unknowns +
            equalizer->upsets[h] * vector_energy(channel->taps.responses + h * unknowns, unknowns);
        if (noise > 0)
            add_hydrophone(equalizer, &channel->taps, h, frame_samples(frame, h) + first,
                           (float)(1 / sqrt(noise)));
    }
}

// Estimates the first of the `count` streams at a batch of bins, and sums its errors' variances.
static double solve_bins(const struct linear_equalizer *equalizer, const size_t *streams,
                         size_t count, size_t first) {
    const size_t left = equalizer->size - first;
    struct batch *system = equalizer->system;
    struct batch *matched = system + count * count;
    for (size_t a = 0; a < count; a++) {
        for (size_t b = 0; b < count; b++)
            batch_load(&system[a * count + b], gram_of(equalizer, streams[a], streams[b]) + first,
                       left);
        for (size_t i = 0; i < BATCH; i++)
            system[a * (count + 1)].real[i] += 1 / (double)equalizer->doubts[streams[a]];
        batch_load(&matched[a], equalizer->matched + streams[a] * equalizer->size + first, left);
    }
    batch_invert(system, count);
    struct batch estimate;
    batch_multiply(system, matched, 1, count, 1, &estimate);
    batch_store(&estimate, left, equalizer->inverse.in + first);
    double errors = 0;
    for (size_t i = 0; i < min_size(left, BATCH); i++)
        errors += system->real[i];
    return errors;
}

const float complex *linear_equalizer_run(const struct linear_equalizer *equalizer,
                                          size_t transmitter, float *variance) {
    size_t streams[MAX_TRANSMITTERS] = {transmitter};
    size_t count = 1;
    for (size_t j = 0; j < equalizer->transmitters; j++)
        if (j != transmitter && equalizer->doubts[j] > 0)
            streams[count++] = j;
    double error = 0;
    for (size_t bin = 0; bin < equalizer->size; bin += BATCH)
        error += solve_bins(equalizer, streams, count, bin) / (double)equalizer->size;
    fft_run(&equalizer->inverse);
    const double bias = fmax(1 - error / equalizer->doubts[transmitter], 1e-9);
    *variance = (float)(error / bias);
    vector_scale(equalizer->inverse.out, (float)(1 / (bias * (double)equalizer->size)),
                 equalizer->size, equalizer->inverse.out);
    return equalizer->inverse.out;
}

void linear_equalizer_subtract(struct linear_equalizer *equalizer, size_t transmitter,
                               const float complex *symbols, float doubt) {
    const struct fft *fft = &equalizer->forward;
    vector_scale(symbols, -1, fft->size, fft->in);
    fft_run(fft);
    equalizer->doubts[transmitter] = doubt;
    for (size_t j = 0; j < equalizer->transmitters; j++)
        vector_add_conjugate_product(gram_of(equalizer, transmitter, j), fft->out, fft->size,
                                     equalizer->matched + j * fft->size);
}
