// Decides one transmitter's equalised symbols, a step at a time, and follows their phase.
#pragma once

#include "scheme/single_carrier/phase_loop.h"
#include "scheme/single_carrier/soft.h"

#include <stdbool.h>

// Symbols as the equaliser gave them, in time order.
struct stream_step {
    const struct constellation *constellation;
    const float complex *equalized;
    size_t count;
    double first_s;
    double symbol_s;
    bool is_backward;
    float variance;             // that the equaliser expects
    const float complex *known; // NULL for data
};

struct stream_fit {
    struct phase_loop loop; // after the step
    float level;            // of the signal in the equalised symbols
    float variance;         // of their noise, for a level of 1
    float doubt;            // the variance of the errors in `means`
    double evidence_nats;   // of lock; the loop has coasted unless this is positive
    double phase_nats;      // how much likelier the phase is than one half a sector away
    double cycles;          // the mean phase over the step
};

// Arrays of [step.count].
struct stream_symbols {
    float complex *values; // turned back, and unbiased
    float *variances;
    // With the level and the phase that they came with. They leave out what the equaliser said
    // itself, as in expectation propagation, so that their errors are free of the samples' noise.
    float complex *means;
};

struct stream_fit stream_decide(const struct stream_step *step, const struct phase_loop *loop,
                                const struct stream_symbols *out);

// Provisional means of symbols beyond a step, by its fit.
void stream_look_ahead(const struct stream_step *step, const struct stream_fit *fit,
                       const struct stream_symbols *out);

// Whether known symbols came as the fit of the step before them says: with no slip of the phase,
// and not much more noise.
bool stream_confirms(const struct stream_step *step, const struct stream_fit *fit,
                     const struct stream_symbols *out);
