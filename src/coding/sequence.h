// The seeded sequences of the trial format (SplitMix64), and m-sequences.
#pragma once

#include "base/pool.h"

#include <stdint.h>

// Output `index` of the generator, counted from 0.
uint64_t sequence_word(uint64_t seed, uint64_t index);

// These return NULL on failure. Bits are one to a byte throughout the project.
uint8_t *sequence_bits(uint64_t seed, size_t count, struct pool *pool);
uint32_t *sequence_permutation(uint64_t seed, size_t count, struct pool *pool);

// The 2^n - 1 bits of the shift register with these taps, n being the largest.
uint8_t *sequence_shift_register(const uint32_t *taps, size_t tap_count, size_t *length,
                                 struct pool *pool);
