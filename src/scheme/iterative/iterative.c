#include "scheme/iterative/iterative.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "scheme/iterative/iteration.h"
#include "scheme/iterative/motion.h"

#include <string.h>

// Rounds without the decoder, if there is one and if there is none; and rounds with it.
enum { RAW_ROUNDS = 2, UNCODED_ROUNDS = 10, DECODED_ROUNDS = 12 };

// Steps of the channel estimate, from nothing and in each round; and rounds that follow the phase.
enum { FIRST_STEPS = 3, ROUND_STEPS = 1, PHASE_ROUNDS = 2 };

static const float RELIABLE_VARIANCE = 0.05F;

// Rounds end when this many in a row have not lowered the expected errors by this share.
enum { PATIENCE = 2 };
static const double LEAST_PROGRESS = 0.03;

static void take_first_estimate(void *context, const struct block_estimate *estimate) {
    struct iteration *iteration = context;
    const size_t index = estimate->block - iteration->reception->blocks.first;
    const size_t count = iteration->waveform->chain.symbols;
    memcpy(iteration->blocks[index].values, estimate->symbols.values,
           count * sizeof(float complex));
    memcpy(iteration->blocks[index].variances, estimate->symbols.variances, count * sizeof(float));
    iteration->turbo_algorithm = estimate->symbols.turbo_algorithm;
    struct mean cfo_hz = {0};
    for (size_t h = 0; h < iteration->hydrophones; h++)
        mean_add(&cfo_hz, estimate->cfo_hz[h]);
    iteration->cfo_hz[index] = cfo_hz.count > 0 ? mean_of(cfo_hz) : 0;
}

// The median of three passes over a block whose search went astray.
static void drop_outliers(double *values, size_t count) {
    double before = values[0];
    for (size_t i = 1; i + 1 < count; i++) {
        const double own = values[i];
        values[i] = clamp(own, fmin(before, values[i + 1]), fmax(before, values[i + 1]));
        before = own;
    }
}

static bool start(struct iteration *iteration, struct pool *pool) {
    struct reception first = *iteration->reception;
    first.deliver = take_first_estimate;
    first.context = iteration;
    struct error no_memory;
    pool->failed |= !receiver_run(iteration->modem->first_receiver, &first, &no_memory);
    if (pool->failed)
        return false;
    drop_outliers(iteration->cfo_hz, iteration->block_count);
    for (size_t h = 0; h < iteration->hydrophones; h++)
        motion_resample(iteration->reception, iteration->timeline, iteration->cfo_hz, h,
                        iteration->tracks[h].heard);
    for (struct block_state *block = iteration->blocks;
         block < iteration->blocks + iteration->block_count; block++) {
        block_state_feed_back(block, iteration->waveform, &iteration->beliefs, false);
        // Its misfit was that of the other receiver.
        for (size_t j = 0; j < iteration->waveform->transmitters; j++)
            block->misfits[j] = 1;
        block_state_copy(&iteration->firsts[block - iteration->blocks], block, iteration->waveform);
    }
    return true;
}

static void draw_blocks(const struct iteration *iteration) {
    const struct waveform *waveform = iteration->waveform;
    const struct timeline *timeline = iteration->timeline;
    const size_t first = iteration->reception->blocks.first;
    const size_t share = waveform->symbols_per_transmitter;
    const double density = (double)(share * iteration->modem->places_per_symbol) /
                           (waveform->block_s * timeline->rate_hz * timeline->band_share);
    for (size_t j = 0; j < waveform->transmitters; j++) {
        for (size_t i = 0; i < iteration->block_count; i++)
            iteration->modem->draw(iteration->modem->context, first + i, j,
                                   iteration->blocks[i].means + j * share,
                                   iteration->streams + j * timeline_sent_count(timeline));
        for (size_t knot = 0, i = 0; knot < timeline->knots; knot++) {
            while (i + 1 < iteration->block_count &&
                   timeline_knot_s(timeline, knot) >
                       waveform_block_start_s(waveform, first + i + 1))
                i++;
            iteration->doubts[knot * waveform->transmitters + j] =
                (float)density * iteration->blocks[i].heard_doubts[j];
        }
    }
    convolver_set_sent(&iteration->tracker.convolver, iteration->streams);
}

static void hear(struct iteration *iteration) {
    const struct tracker *tracker = &iteration->tracker;
    draw_blocks(iteration);
    combiner_clear(&iteration->combiner);
    for (size_t h = 0; h < iteration->hydrophones; h++) {
        struct track_state *track = &iteration->tracks[h];
        if (iteration->rounds == 0)
            tracker_run(tracker, track, FIRST_STEPS);
        if (iteration->rounds < PHASE_ROUNDS)
            motion_follow_phase(&tracker->convolver, track->plane, track->heard,
                                iteration->cycles + h * iteration->timeline->knots);
        tracker_run(tracker, track, ROUND_STEPS);
        combiner_add(&iteration->combiner, tracker, track, iteration->doubts);
    }
    combiner_finish(&iteration->combiner);
    iteration->rounds++;
}

// Shannon's, of a symbol in the mean.
static double capacity_nats(const struct block_state *block, size_t count) {
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += log1pf(1 / block->variances[i]);
    return sum / (double)count;
}

// A block that has got worse would spoil the next round too. But the first receiver's own account
// of its errors holds only while they are few, and it is blind to those that it is sure of. So its
// SNR must be the better too.
static void keep_the_better(const struct iteration *iteration, struct block_state *block) {
    const struct block_state *first = &iteration->firsts[block - iteration->blocks];
    const size_t count = iteration->waveform->chain.symbols;
    if (first->expected_errors < RELIABLE_VARIANCE * (float)count &&
        block->expected_errors > first->expected_errors && !block->settled &&
        capacity_nats(first, count) > capacity_nats(block, count))
        block_state_copy(block, first, iteration->waveform);
}

// Returns a measure of the errors in unsettled blocks, in which a hopeless one does not hide the
// rest.
static double feed_back(const struct iteration *iteration, bool use_code, bool all) {
    double errors = 0;
    for (struct block_state *block = iteration->blocks;
         block < iteration->blocks + iteration->block_count; block++) {
        if (all || !block->settled)
            block_state_feed_back(block, iteration->waveform, &iteration->beliefs, use_code);
        if (!use_code)
            keep_the_better(iteration, block);
        errors += block->settled ? 0 : sqrtf(block->expected_errors);
    }
    return errors;
}

static void equalize(struct iteration *iteration, bool all) {
    const struct modem *modem = iteration->modem;
    hear(iteration);
    for (size_t i = 0; i < iteration->block_count; i++) {
        struct block_state *block = &iteration->blocks[i];
        if (block->settled && !all)
            continue;
        modem->equalize(modem->context, iteration->reception->blocks.first + i,
                        &iteration->combiner, block->doubts, iteration->corrections,
                        iteration->biases);
        block_state_correct(block, iteration->waveform, iteration->corrections, iteration->biases);
    }
}

// Each round ends with its feedback.
static void run_rounds(struct iteration *iteration, size_t most, bool use_code) {
    double least = INFINITY;
    for (size_t round = 0, idle = 0; round < most && idle < PATIENCE && least > 0; round++) {
        equalize(iteration, !use_code);
        const double errors = feed_back(iteration, use_code, !use_code);
        idle = errors < (1 - LEAST_PROGRESS) * least ? 0 : idle + 1;
        least = fmin(least, errors);
    }
}

bool iterative_receive(const struct reception *reception, const struct modem *modem,
                       struct pool *pool) {
    struct iteration iteration = iteration_create(reception, modem, pool);
    if (pool->failed || !start(&iteration, pool))
        return false;
    const bool has_code = beliefs_can_use_code(&iteration.beliefs);
    run_rounds(&iteration, has_code ? RAW_ROUNDS : UNCODED_ROUNDS, false);
    // Symbols can settle before the channel has, and without a code they are the result.
    if (!has_code && iteration.rounds < RAW_ROUNDS)
        run_rounds(&iteration, RAW_ROUNDS - iteration.rounds, false);
    const size_t count = iteration.waveform->chain.symbols;
    for (size_t i = 0; i < iteration.block_count; i++)
        memcpy(iteration.raw_values + i * count, iteration.blocks[i].values,
               count * sizeof *iteration.raw_values);
    if (has_code && feed_back(&iteration, true, true) > 0)
        run_rounds(&iteration, DECODED_ROUNDS, true);
    iteration_deliver(&iteration, pool);
    return !pool->failed;
}
