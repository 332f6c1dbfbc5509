// The receiver `best`. It starts from another receiver's symbols, and then in turn estimates the
// channel over the whole packet, cancels what is known, equalises the rest and decodes.
#pragma once

#include "scheme/iterative/combiner.h"

// What it needs of a scheme. A data symbol has an energy of 1 in each of its places.
struct modem {
    const struct receiver *first_receiver;
    const struct timeline *timeline;
    size_t places_per_symbol;
    void *context;
    // Writes a transmitter's block, and any training before it, into its sent samples.
    void (*draw)(void *context, size_t block, size_t transmitter, const float complex *symbols,
                 float complex *stream);
    // Gives MMSE estimates [symbol] of the error in the symbols that were drawn, which has the
    // variances `doubts` [transmitter], and the share of that error which each estimate holds.
    void (*equalize)(void *context, size_t block, const struct combiner *combiner,
                     const float *doubts, float complex *corrections, float *biases);
};

bool iterative_receive(const struct reception *reception, const struct modem *modem,
                       struct pool *pool);
