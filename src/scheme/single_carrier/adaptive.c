// The receiver that `best` starts from: the tracker's symbols, turned as the code says.
#include "base/numbers.h"
#include "scheme/single_carrier/rotation.h"
#include "scheme/single_carrier/track.h"

#include <string.h>

enum { QUICKNESS = 2 };

// What a symbol of QPSK gives at an SNR of 7 dB.
static const double FIRM_NATS = 0.5;

// Shorter steps fit more of the noise, so they must show this much more evidence.
static const double QUICK_MARGIN = 1.1;

struct delivery {
    struct steps steps;
    struct findings findings;
    struct rotation_finder finder;
    size_t next_step;
    float complex *values; // [transmitter][block]
    float *variances;
    double *cfo_hz;
};

// It gives no channel, which `best` estimates for itself.
static void deliver_block(struct delivery *delivery, size_t block) {
    const struct steps *steps = &delivery->steps;
    const struct reception *reception = steps->reception;
    const struct waveform *waveform = reception->waveform;
    const size_t share = waveform->symbols_per_transmitter;
    const size_t index = block - reception->blocks.first;
    const size_t first =
        waveform_trainings_before(waveform, index) * steps->training + index * share;
    for (size_t j = 0; j < waveform->transmitters; j++) {
        const size_t at = j * steps->symbols + first;
        memcpy(delivery->values + j * share, delivery->findings.values + at,
               share * sizeof *delivery->values);
        memcpy(delivery->variances + j * share, delivery->findings.variances + at,
               share * sizeof *delivery->variances);
    }
    double cfo_hz = 0;
    for (size_t i = delivery->next_step; i < steps->count && steps->items[i].first < first + share;
         i++) {
        const struct step step = steps->items[i];
        const size_t shared =
            overlap_of((int64_t)step.first - (int64_t)first, step.count, share).count;
        cfo_hz += delivery->findings.steps[i].cfo_hz * (double)shared / (double)share;
        delivery->next_step = i;
    }
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++)
        delivery->cfo_hz[h] = cfo_hz;
    if (waveform_training_precedes(waveform, block))
        memset(delivery->finder.turns, 0, sizeof delivery->finder.turns);
    const struct block_estimate estimate = {
        .block = block,
        .symbols = {rotation_undo(&delivery->finder, delivery->values, delivery->variances),
                    delivery->variances, TURBO_MAX_LOG_MAP, NULL},
        .cfo_hz = delivery->cfo_hz,
    };
    reception->deliver(reception->context, &estimate);
}

// Also gives the least evidence that a step of data has for each of its symbols.
static double total_evidence_nats(const struct steps *steps, const struct findings *findings,
                                  double *least_nats) {
    double total_nats = 0;
    *least_nats = INFINITY;
    for (size_t i = 0; i < steps->count; i++)
        if (!steps_known(steps, 0, steps->items[i].first)) {
            const double nats = findings->steps[i].evidence_nats;
            total_nats += nats;
            *least_nats = fmin(*least_nats, nats / (double)steps->items[i].count);
        }
    return total_nats;
}

// Weak lock may be for want of signal, or because the channel changes too much in a step.
static void try_shorter_steps(struct delivery *delivery, struct pool *pool) {
    double least_nats = 0;
    const double usual_nats =
        total_evidence_nats(&delivery->steps, &delivery->findings, &least_nats);
    if (least_nats > FIRM_NATS)
        return;
    const struct steps steps = steps_create(delivery->steps.reception, QUICKNESS, pool);
    const struct findings findings = follow_steps(&steps, true, pool);
    if (!pool->failed &&
        total_evidence_nats(&steps, &findings, &least_nats) > QUICK_MARGIN * fmax(usual_nats, 0)) {
        delivery->steps = steps;
        delivery->findings = findings;
    }
}

bool adaptive_receive(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    struct delivery delivery = {
        .steps = steps_create(reception, 1, pool),
        .finder = rotation_finder_create(waveform, pool),
        .values = POOL_ARRAY(pool, float complex, waveform->chain.symbols),
        .variances = POOL_ARRAY(pool, float, waveform->chain.symbols),
        .cfo_hz = POOL_ARRAY(pool, double, reception->signal->hydrophone_count),
    };
    delivery.findings = follow_steps(&delivery.steps, true, pool);
    if (!pool->failed)
        try_shorter_steps(&delivery, pool);
    for (size_t block = reception->blocks.first; !pool->failed && block < reception->blocks.end;
         block++)
        deliver_block(&delivery, block);
    return !pool->failed;
}
