// A block's way from payload bits to symbols (encode, fill, interleave, map), and back.
#pragma once

#include "coding/constellation.h"
#include "coding/convolutional.h"
#include "coding/space_time.h"
#include "coding/turbo.h"

enum code_type { CODE_NONE, CODE_CONVOLUTIONAL, CODE_TURBO, CODE_SPACE_TIME };

// As trial files have them; the list ends with NULL.
extern const char *const CODE_NAMES[];

struct bit_chain {
    struct constellation constellation;
    size_t symbols;       // of all transmitters, one after the other
    size_t capacity_bits; // symbols * constellation.bits
    size_t info_bits;
    size_t coded_bits;
    enum code_type code_type;
    union {
        struct convolutional convolutional;
        struct turbo turbo;
        struct space_time space_time;
    } code;
    const uint8_t *fill;         // [capacity_bits - coded_bits]
    const uint32_t *interleaver; // [capacity_bits]: sent[i] = filled[interleaver[i]]
};

// The code's rate as papers give it, without its tail.
double bit_chain_nominal_rate(const struct bit_chain *chain);

// The coded bits and the fill: `filled` is [capacity_bits].
void bit_chain_encode(const struct bit_chain *chain, const uint8_t *info, uint8_t *filled);
void bit_chain_map(const struct bit_chain *chain, const uint8_t *filled, float complex *symbols);

// What a receiver made of a block's symbols: each unbiased, with the variance of its error.
struct soft_symbols {
    const float complex *values;
    const float *variances;
    enum turbo_algorithm turbo_algorithm;
    // If the decoder helped to make `values`, those from before it did; else NULL.
    const float complex *raw_values;
};

struct block_decoder {
    const struct bit_chain *chain;
    uint8_t *raw;  // [capacity_bits]: hard decisions, in the order of `filled`
    uint8_t *info; // [info_bits]
    // Working space:
    float *llrs;
    float *scratch;
    float complex *ordered_symbols;
    struct viterbi *viterbi;
    struct turbo_decoder *turbo;
};

// Failure marks the pool.
struct block_decoder block_decoder_create(const struct bit_chain *chain, struct pool *pool);

// Sets `raw` and the working space that holds the decoder's input.
void block_decoder_demap(const struct block_decoder *decoder, const struct soft_symbols *symbols);

// Sets `raw` and `info`.
void block_decoder_run(const struct block_decoder *decoder, const struct soft_symbols *symbols);
