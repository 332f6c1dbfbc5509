#include "coding/sequence.h"

#include "base/numbers.h"

#include <stdlib.h>

uint64_t sequence_word(uint64_t seed, uint64_t index) {
    uint64_t z = seed + (index + 1) * 0x9E3779B97F4A7C15U;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9U;
    z = (z ^ z >> 27) * 0x94D049BB133111EBU;
    return z ^ z >> 31;
}

uint8_t *sequence_bits(uint64_t seed, size_t count, struct pool *pool) {
    uint8_t *bits = POOL_ARRAY(pool, uint8_t, count);
    for (size_t i = 0; bits && i < count; i++)
        bits[i] = (uint8_t)(sequence_word(seed, i) >> 63);
    return bits;
}

struct keyed_index {
    uint64_t key;
    uint32_t index;
};

static int by_key(const void *a, const void *b) {
    const uint64_t first = ((const struct keyed_index *)a)->key;
    const uint64_t second = ((const struct keyed_index *)b)->key;
    return (first > second) - (first < second);
}

uint32_t *sequence_permutation(uint64_t seed, size_t count, struct pool *pool) {
    struct pool scratch = {0};
    struct keyed_index *keyed = POOL_ARRAY(&scratch, struct keyed_index, count);
    pool->failed |= scratch.failed;
    uint32_t *permutation = keyed ? POOL_ARRAY(pool, uint32_t, count) : NULL;
    if (permutation) {
        for (size_t i = 0; i < count; i++)
            keyed[i] = (struct keyed_index){sequence_word(seed, i), (uint32_t)i};
        qsort(keyed, count, sizeof *keyed, by_key);
        for (size_t i = 0; i < count; i++)
            permutation[i] = keyed[i].index;
    }
    pool_release(&scratch);
    return permutation;
}

uint8_t *sequence_shift_register(const uint32_t *taps, size_t tap_count, size_t *length,
                                 struct pool *pool) {
    size_t order = 0;
    for (size_t t = 0; t < tap_count; t++)
        order = max_size(order, taps[t]);
    *length = ((size_t)1 << order) - 1;
    uint8_t *bits = POOL_ARRAY(pool, uint8_t, *length);
    for (size_t i = 0; bits && i < *length; i++) {
        bits[i] = i < order;
        for (size_t t = 0; i >= order && t < tap_count; t++)
            bits[i] ^= bits[i - taps[t]];
    }
    return bits;
}
