// The sequences that a description gives by seed, by file or as a list. Each function returns
// NULL, or an empty set, after a complaint.
#pragma once

#include "description/node.h"

#include <complex.h>
#include <stdint.h>

// JSON numbers are exact up to here.
#define MAX_SEED (((size_t)1 << 53) - 1)

struct index_set {
    const uint32_t *indices;
    size_t count;
};

// A file may hold more bits or symbols than are needed.
const uint8_t *read_bits(struct node node, size_t count);
const float complex *read_known_symbols(struct node node, size_t count);
const uint32_t *read_permutation(struct node node, size_t count);

// Distinct indices below `size`.
struct index_set read_index_set(struct node node, size_t size);

// A list of `count` whole numbers.
bool read_whole_list(struct node node, size_t count, size_t least, size_t most, uint32_t *values);
