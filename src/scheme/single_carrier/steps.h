// Cuts a reception into steps of symbols, each all training or all data, and holds what was found
// in each. Symbol 0 is the first training's first.
#pragma once

#include "scheme/single_carrier/single_carrier.h"

struct step {
    size_t first;
    size_t count;
};

struct steps {
    const struct reception *reception;
    double start_s; // of symbol 0
    size_t training;
    size_t period; // from one training to the next
    size_t symbols;
    size_t longest;
    bool has_jumps; // in any hydrophone's warp
    size_t count;
    struct step *items;
};

// With steps `quickness` times shorter than usual. Failure marks the pool.
struct steps steps_create(const struct reception *reception, size_t quickness, struct pool *pool);

static inline double steps_time_s(const struct steps *steps, double symbol) {
    return steps->start_s + symbol / steps->reception->waveform->symbol_rate_hz;
}

static inline double steps_middle_s(const struct steps *steps, struct step step) {
    return steps_time_s(steps, (double)step.first + (double)(step.count - 1) / 2);
}

// The training from this symbol on, or NULL if it is data.
const float complex *steps_known(const struct steps *steps, size_t transmitter, size_t symbol);

struct step_finding {
    double evidence_nats; // of lock
    double phase_nats;    // as in stream_fit
    double cfo_hz;        // beyond the warps
    double anchor_s;      // the middle of the training that its pass started from
    bool has_phases;
    bool is_new_phase; // the phases do not continue those of the step before
};

struct measured_phase {
    double cycles; // beyond the warp, unwrapped
    double variance;
};

struct findings {
    struct step_finding *steps;
    struct measured_phase *phases; // [step][hydrophone]
    float complex *values;         // [transmitter][symbol]; NULL unless they are wanted
    float *variances;
};

// Failure marks the pool.
struct findings findings_create(const struct steps *steps, bool with_symbols, struct pool *pool);

void findings_copy_step(const struct findings *to, const struct findings *from,
                        const struct steps *steps, size_t index);
