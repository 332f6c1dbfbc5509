// The Viterbi algorithm for feed-forward shift registers that start and end at zero.
//
// A register word holds this step's input in its top `input_bits` and the `memory_bits` of earlier
// steps below, newest first. The next state is the word without its lowest `input_bits`.
#pragma once

#include "base/pool.h"
#include "dsp/vector.h"

#include <stdint.h>

struct trellis {
    size_t input_bits;
    size_t memory_bits; // a multiple of input_bits
    size_t steps;       // with the tail
};

struct viterbi;

// NULL on failure.
struct viterbi *viterbi_create(struct trellis trellis, struct pool *pool);

// Gives the cost of each register word at a step.
typedef void branch_costs(const void *context, size_t step, float *costs);

// Writes the first `count` input bits of the cheapest path.
void viterbi_run(struct viterbi *viterbi, branch_costs *costs_at, const void *context, size_t count,
                 uint8_t *bits);

// The same and faster, for one input bit and `costs` [step][output].
void viterbi_run_butterflies(struct viterbi *viterbi, const struct butterflies *butterflies,
                             const float *costs, size_t count, uint8_t *bits);
