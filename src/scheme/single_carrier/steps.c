#include "scheme/single_carrier/steps.h"

#include "base/numbers.h"

#include <string.h>

// A step is short against the sea's changes, but has enough symbols to show whether there is lock.
static const double STEP_S = 0.05;
enum { SHORTEST_STEP = 48, LONGEST_STEP = 320 };

static void add_steps(struct steps *steps, size_t first, size_t count, struct pool *pool) {
    const size_t parts = (count + steps->longest - 1) / steps->longest;
    for (size_t part = 0; part < parts; part++) {
        struct step *items = pool_grow(pool, steps->items, steps->count, sizeof *items);
        if (!items)
            return;
        const size_t from = part * count / parts;
        items[steps->count++] = (struct step){first + from, (part + 1) * count / parts - from};
        steps->items = items;
    }
}

static bool has_jumps(const struct packet_signal *signal) {
    for (size_t h = 0; h < signal->hydrophone_count; h++) {
        const struct time_warp *warp = &signal->hydrophones[h].warp;
        for (size_t knot = 1; knot < warp->count; knot++)
            if (warp->knots[knot].time_s == warp->knots[knot - 1].time_s)
                return true;
    }
    return false;
}

struct steps steps_create(const struct reception *reception, size_t quickness, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    const size_t training = ((const struct single_carrier *)waveform->parameters)->training_symbols;
    const size_t share = waveform->symbols_per_transmitter;
    struct steps steps = {
        .reception = reception,
        .start_s = waveform_block_start_s(waveform, reception->blocks.first) - waveform->training_s,
        .training = training,
        .has_jumps = has_jumps(reception->signal),
        .period = training + min_size(waveform->training_every, blocks) * share,
        .symbols = waveform_trainings_before(waveform, blocks - 1) * training + blocks * share,
        .longest = (size_t)clamp(STEP_S * waveform->symbol_rate_hz, SHORTEST_STEP, LONGEST_STEP) /
                   quickness,
    };
    for (size_t first = 0; first < steps.symbols; first += steps.period) {
        add_steps(&steps, first, training, pool);
        add_steps(&steps, first + training,
                  min_size(steps.period, steps.symbols - first) - training, pool);
    }
    return steps;
}

const float complex *steps_known(const struct steps *steps, size_t transmitter, size_t symbol) {
    const struct single_carrier *parameters = steps->reception->waveform->parameters;
    const size_t within = symbol % steps->period;
    return within < steps->training ? parameters->training + transmitter * steps->training + within
                                    : NULL;
}

struct findings findings_create(const struct steps *steps, bool with_symbols, struct pool *pool) {
    const size_t symbols = steps->reception->waveform->transmitters * steps->symbols;
    return (struct findings){
        .steps = POOL_ARRAY(pool, struct step_finding, steps->count),
        .phases = POOL_ARRAY(pool, struct measured_phase,
                             steps->count * steps->reception->signal->hydrophone_count),
        .values = with_symbols ? POOL_ARRAY(pool, float complex, symbols) : NULL,
        .variances = with_symbols ? POOL_ARRAY(pool, float, symbols) : NULL,
    };
}

void findings_copy_step(const struct findings *to, const struct findings *from,
                        const struct steps *steps, size_t index) {
    const size_t hydrophones = steps->reception->signal->hydrophone_count;
    const struct step step = steps->items[index];
    to->steps[index] = from->steps[index];
    memcpy(to->phases + index * hydrophones, from->phases + index * hydrophones,
           hydrophones * sizeof *to->phases);
    for (size_t j = 0; to->values && j < steps->reception->waveform->transmitters; j++) {
        const size_t at = j * steps->symbols + step.first;
        memcpy(to->values + at, from->values + at, step.count * sizeof *to->values);
        memcpy(to->variances + at, from->variances + at, step.count * sizeof *to->variances);
    }
}
