#include "coding/space_time.h"

#include <math.h>
#include <string.h>

struct space_time space_time_create(const uint32_t *generator, size_t rows, size_t transmitters,
                                    size_t symbol_bits, size_t steps, size_t info_bits,
                                    struct pool *pool) {
    // The register holds whole steps; rows that the generator lacks weigh nothing.
    const size_t word_bits = (rows + symbol_bits - 1) / symbol_bits * symbol_bits;
    uint8_t *labels = pool_allocate(pool, (size_t)1 << word_bits, transmitters);
    for (size_t word = 0; labels && word < (size_t)1 << word_bits; word++)
        for (size_t j = 0; j < transmitters; j++) {
            size_t sum = 0;
            for (size_t row = 0; row < rows; row++)
                sum += (word >> (word_bits - 1 - row) & 1) * generator[row * transmitters + j];
            labels[word * transmitters + j] = (uint8_t)(sum % ((size_t)1 << symbol_bits));
        }
    return (struct space_time){
        {symbol_bits, word_bits - symbol_bits, steps}, info_bits, transmitters, labels};
}

void space_time_encode(const struct space_time *code, const uint8_t *info, uint8_t *coded) {
    const size_t bits = code->trellis.input_bits;
    size_t word = 0;
    for (size_t step = 0; step < code->trellis.steps; step++) {
        size_t input = 0;
        for (size_t i = step * bits; i < (step + 1) * bits; i++)
            input = input << 1 | (i < code->info_bits ? info[i] : 0U);
        word = word >> bits | input << code->trellis.memory_bits;
        for (size_t j = 0; j < code->transmitters; j++)
            for (size_t bit = 0; bit < bits; bit++)
                coded[(j * code->trellis.steps + step) * bits + bit] =
                    code->labels[word * code->transmitters + j] >> (bits - 1 - bit) & 1;
    }
}

struct received {
    const struct space_time *code;
    const struct constellation *constellation;
    const float complex *symbols;
    const float *variances;
    float *label_costs;
};

static void costs_at(const void *context, size_t step, float *costs) {
    const struct received *received = context;
    const struct space_time *code = received->code;
    const size_t states = (size_t)1 << code->trellis.memory_bits;
    const size_t words = states << code->trellis.input_bits;
    memset(costs, 0, words * sizeof *costs);
    for (size_t j = 0; j < code->transmitters; j++) {
        const size_t at = j * code->trellis.steps + step;
        float by_label[MAX_POINTS];
        for (size_t k = 0; k < received->constellation->size; k++)
            by_label[k] =
                -2 * crealf(received->symbols[at] * conjf(received->constellation->points[k])) /
                received->variances[at];
        for (size_t word = 0; word < words; word++)
            costs[word] += by_label[code->labels[word * code->transmitters + j]];
    }
    if (step * code->trellis.input_bits >= code->info_bits)
        for (size_t word = states; word < words; word++)
            costs[word] = INFINITY;
}

void space_time_decode(const struct space_time *code, struct viterbi *viterbi,
                       const struct constellation *constellation, const float complex *symbols,
                       const float *variances, uint8_t *info) {
    const struct received received = {code, constellation, symbols, variances, NULL};
    viterbi_run(viterbi, costs_at, &received, code->info_bits, info);
}

static void take_label_costs(const void *context, size_t step, const float *costs) {
    const struct received *received = context;
    const struct space_time *code = received->code;
    const size_t size = received->constellation->size;
    for (size_t j = 0; j < code->transmitters; j++) {
        float *least = received->label_costs + (j * code->trellis.steps + step) * size;
        for (size_t label = 0; label < size; label++)
            least[label] = INFINITY;
        for (size_t word = 0; word < size << code->trellis.memory_bits; word++) {
            float *slot = &least[code->labels[word * code->transmitters + j]];
            *slot = costs[word] < *slot ? costs[word] : *slot;
        }
    }
}

void space_time_label_costs(const struct space_time *code, const struct bcjr *bcjr,
                            const struct constellation *constellation, const float complex *symbols,
                            const float *variances, float *label_costs) {
    struct received received = {code, constellation, symbols, variances, NULL};
    received.label_costs = label_costs;
    bcjr_run(bcjr, costs_at, take_label_costs, &received);
}
