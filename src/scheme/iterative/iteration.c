#include "scheme/iterative/iteration.h"

#include "base/numbers.h"

struct iteration iteration_create(const struct reception *reception, const struct modem *modem,
                                  struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct timeline *timeline = modem->timeline;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    struct iteration iteration = {
        .reception = reception,
        .waveform = waveform,
        .modem = modem,
        .timeline = timeline,
        .hydrophones = hydrophones,
        .block_count = blocks,
        .tracker = tracker_create(timeline, pool),
        .combiner = combiner_create(timeline, pool),
        .beliefs = beliefs_create(&waveform->chain, pool),
        .tracks = POOL_ARRAY(pool, struct track_state, hydrophones),
        .blocks = POOL_ARRAY(pool, struct block_state, blocks),
        .firsts = POOL_ARRAY(pool, struct block_state, blocks),
        .cfo_hz = POOL_ARRAY(pool, double, blocks),
        .cycles = POOL_ARRAY(pool, double, hydrophones * timeline->knots),
        .raw_values = POOL_ARRAY(pool, float complex, blocks * waveform->chain.symbols),
        .streams =
            POOL_ARRAY(pool, float complex, waveform->transmitters *timeline_sent_count(timeline)),
        .doubts = POOL_ARRAY(pool, float, timeline->knots * waveform->transmitters),
        .corrections = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .biases = POOL_ARRAY(pool, float, waveform->chain.symbols),
    };
    for (size_t h = 0; !pool->failed && h < hydrophones; h++)
        iteration.tracks[h] = track_state_create(&iteration.tracker, pool);
    for (size_t i = 0; !pool->failed && i < blocks; i++) {
        iteration.blocks[i] = block_state_create(waveform, pool);
        iteration.firsts[i] = block_state_create(waveform, pool);
    }
    return iteration;
}

static double middle_s(const struct iteration *iteration, size_t index) {
    return waveform_block_start_s(iteration->waveform, iteration->reception->blocks.first + index) +
           iteration->waveform->block_s / 2;
}

static size_t middle_knot(const struct iteration *iteration, size_t index) {
    const struct timeline *timeline = iteration->timeline;
    return (size_t)clamp(
        timeline_position(timeline, middle_s(iteration, index)) / (double)timeline->hop - 0.5, 0,
        (double)timeline->knots - 1);
}

static double cfo_hz_of(const struct iteration *iteration, size_t index, size_t hydrophone) {
    const struct timeline *timeline = iteration->timeline;
    const size_t knot = middle_knot(iteration, index);
    const size_t reach =
        max_size((size_t)(iteration->waveform->block_s * timeline->rate_hz / 2) / timeline->hop, 1);
    const size_t from = knot - min_size(reach, knot);
    const size_t to = min_size(knot + reach, timeline->knots - 1);
    const double *cycles = iteration->cycles + hydrophone * timeline->knots;
    return iteration->cfo_hz[index] +
           (cycles[to] - cycles[from]) * timeline->rate_hz / (double)((to - from) * timeline->hop);
}

void iteration_deliver(const struct iteration *iteration, struct pool *pool) {
    const struct timeline *timeline = iteration->timeline;
    const size_t transmitters = timeline->transmitters;
    const size_t links = iteration->hydrophones * transmitters;
    const size_t taps = timeline->window.count;
    float complex *responses = POOL_ARRAY(pool, float complex, iteration->block_count *links *taps);
    double *tap_noise = POOL_ARRAY(pool, double, iteration->hydrophones);
    double *cfo_hz = POOL_ARRAY(pool, double, iteration->hydrophones);
    for (size_t h = 0; !pool->failed && h < iteration->hydrophones; h++) {
        convolver_unfold(&iteration->tracker.convolver, iteration->tracks[h].plane);
        tap_noise[h] = iteration->tracks[h].tap_noise;
        for (size_t i = 0; i < iteration->block_count; i++)
            for (size_t j = 0; j < transmitters; j++)
                convolver_taps(&iteration->tracker.convolver, middle_knot(iteration, i), j,
                               responses + (i * links + h * transmitters + j) * taps);
    }
    for (size_t i = 0; !pool->failed && i < iteration->block_count; i++) {
        for (size_t h = 0; h < iteration->hydrophones; h++)
            cfo_hz[h] = cfo_hz_of(iteration, i, h);
        const struct block_estimate estimate = {
            .block = iteration->reception->blocks.first + i,
            .symbols = {iteration->blocks[i].values, iteration->blocks[i].variances,
                        iteration->turbo_algorithm,
                        iteration->raw_values + i * iteration->waveform->chain.symbols},
            .cfo_hz = cfo_hz,
            .channel = {taps, 1 / timeline->rate_hz,
                        (double)timeline->window.first / timeline->rate_hz, middle_s(iteration, i),
                        responses + i * links * taps, tap_noise},
        };
        iteration->reception->deliver(iteration->reception->context, &estimate);
    }
}
