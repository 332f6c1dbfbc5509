// What a block's symbols probably were, given their noisy values and, if wanted, the code.
#pragma once

#include "coding/bit_chain.h"

struct beliefs {
    float complex *means; // [symbol]
    float *variances;
    // Working space:
    struct block_decoder decoder;
    struct bcjr *bcjr;
    float *code_llrs;  // [capacity_bits]: what the code adds to each bit's own ratio
    float *code_costs; // [symbol in the code's order][point]: the same for a space-time code
};

// Failure marks the pool.
struct beliefs beliefs_create(const struct bit_chain *chain, struct pool *pool);

// False if there is no code, or its trellis is too large to hold.
bool beliefs_can_use_code(const struct beliefs *beliefs);

// Returns a hash of the likeliest points.
uint64_t beliefs_form(const struct beliefs *beliefs, const struct soft_symbols *symbols,
                      bool use_code);
