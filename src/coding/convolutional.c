#include "coding/convolutional.h"

#include <math.h>

void convolutional_set_generators(struct convolutional *code, const uint32_t *generators,
                                  size_t count, struct pool *pool) {
    const uint32_t words = 1U << code->constraint_length;
    uint8_t *outputs = POOL_ARRAY(pool, uint8_t, words);
    for (uint32_t word = 0; outputs && word < words; word++)
        for (size_t g = 0; g < count; g++)
            outputs[word] |= (uint8_t)(__builtin_parity(word & generators[g]) << g);
    float *masks = POOL_ARRAY(pool, float, count *words);
    for (size_t i = 0; outputs && masks && i < count * words; i++)
        masks[i / words * words + i % 2 * words / 2 + i % words / 2] =
            (float)(outputs[i % words] >> i / words & 1);
    code->masks = masks;
    code->generator_count = count;
    code->outputs = outputs;
}

struct trellis convolutional_trellis(const struct convolutional *code) {
    const size_t memory = code->constraint_length - 1;
    return (struct trellis){.input_bits = 1, .memory_bits = memory, code->info_bits + memory};
}

size_t convolutional_coded_bits(const struct convolutional *code) {
    size_t count = 0;
    for (size_t step = 0; step < convolutional_trellis(code).steps; step++)
        count += (size_t)__builtin_popcount(code->kept[step % code->puncture_period]);
    return count;
}

static size_t next_column(const struct convolutional *code, size_t column) {
    return column + 1 < code->puncture_period ? column + 1 : 0;
}

void convolutional_encode(const struct convolutional *code, const uint8_t *info, uint8_t *coded) {
    const struct trellis trellis = convolutional_trellis(code);
    size_t word = 0;
    for (size_t step = 0, column = 0; step < trellis.steps; step++) {
        const size_t input = step < code->info_bits ? info[step] : 0;
        word = word >> 1 | input << trellis.memory_bits;
        const unsigned kept = code->kept[column];
        const unsigned output = code->outputs[word];
        for (size_t g = 0; g < code->generator_count; g++)
            if (kept >> g & 1)
                *coded++ = output >> g & 1;
        column = next_column(code, column);
    }
}

struct received {
    const struct convolutional *code;
    float *llrs; // [step][generator], 0 where punctured
};

static void costs_at(const void *context, size_t step, float *costs) {
    const struct received *received = context;
    const struct convolutional *code = received->code;
    const float *llrs = received->llrs + step * code->generator_count;
    float by_output[1 << MAX_GENERATORS];
    by_output[0] = 0;
    for (size_t g = 0; g < code->generator_count; g++)
        for (size_t lower = 0; lower < (size_t)1 << g; lower++)
            by_output[lower | (size_t)1 << g] = by_output[lower] + llrs[g];
    for (size_t word = 0; word < (size_t)1 << code->constraint_length; word++)
        costs[word] = by_output[code->outputs[word]];
}

static void restore_punctured(const struct convolutional *code, const float *llrs, float *all) {
    const size_t steps = convolutional_trellis(code).steps;
    for (size_t step = 0, column = 0; step < steps; step++) {
        for (size_t g = 0; g < code->generator_count; g++)
            all[step * code->generator_count + g] = (code->kept[column] >> g & 1) ? *llrs++ : 0;
        column = next_column(code, column);
    }
}

void convolutional_decode(const struct convolutional *code, struct viterbi *viterbi,
                          const float *llrs, float *scratch, uint8_t *info) {
    restore_punctured(code, llrs, scratch);
    const struct received received = {code, scratch};
    const struct butterflies butterflies = {(size_t)1 << (code->constraint_length - 1),
                                            code->generator_count, code->masks};
    if (butterflies.states >= BUTTERFLY_MULTIPLE)
        viterbi_run_butterflies(viterbi, &butterflies, scratch, code->info_bits, info);
    else
        viterbi_run(viterbi, costs_at, &received, code->info_bits, info);
}

// Replaces the step's ratios, which have had their last use.
static void take_extrinsic(const void *context, size_t step, const float *costs) {
    const struct received *received = context;
    const struct convolutional *code = received->code;
    for (size_t g = 0; g < code->generator_count; g++) {
        float least[2] = {INFINITY, INFINITY};
        for (size_t word = 0; word < (size_t)1 << code->constraint_length; word++) {
            float *slot = &least[code->outputs[word] >> g & 1];
            *slot = costs[word] < *slot ? costs[word] : *slot;
        }
        float *llr = &received->llrs[step * code->generator_count + g];
        *llr = isinf(least[1]) ? CERTAIN_NATS : least[1] - least[0] - *llr;
    }
}

void convolutional_extrinsic_llrs(const struct convolutional *code, const struct bcjr *bcjr,
                                  const float *llrs, float *scratch, float *extrinsic) {
    restore_punctured(code, llrs, scratch);
    bcjr_run(bcjr, costs_at, take_extrinsic, &(struct received){code, scratch});
    const size_t steps = convolutional_trellis(code).steps;
    for (size_t step = 0, column = 0; step < steps; step++, column = next_column(code, column))
        for (size_t g = 0; g < code->generator_count; g++)
            if (code->kept[column] >> g & 1)
                *extrinsic++ = scratch[step * code->generator_count + g];
}
