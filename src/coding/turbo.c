#include "coding/turbo.h"

#include "dsp/quad.h"

#include <math.h>
#include <string.h>

enum { TAIL_STEPS = 3, ITERATIONS = 8, STEPS_PER_NORMALISATION = 4 };

static const float MAX_LOG_EXTRINSIC_GAIN = 0.75F;
static const float IMPOSSIBLE = -1e30F;

// A state holds the register with its newest bit on top; `fed` is the bit that enters it.
static inline unsigned feedback_of(unsigned state) { // D^2 + D^3
    return (state >> 1 ^ state) & 1;
}

static inline unsigned parity_of(unsigned state, unsigned fed) { // 1 + D + D^3
    return (fed ^ state >> 2 ^ state) & 1;
}

static inline unsigned next_state(unsigned state, unsigned fed) {
    return fed << 2 | state >> 1;
}

size_t turbo_coded_bits(const struct turbo *code) {
    return 3 * code->info_bits + (size_t)4 * TAIL_STEPS;
}

void turbo_encode(const struct turbo *code, const uint8_t *info, uint8_t *coded) {
    uint8_t *tail = coded + 3 * code->info_bits;
    for (size_t half = 0; half < 2; half++) {
        unsigned state = 0;
        for (size_t i = 0; i < code->info_bits; i++) {
            const unsigned fed = info[half ? code->permutation[i] : i] ^ feedback_of(state);
            coded[3 * i] = info[i];
            coded[3 * i + 1 + half] = (uint8_t)parity_of(state, fed);
            state = next_state(state, fed);
        }
        for (size_t step = 0; step < TAIL_STEPS; step++) {
            *tail++ = (uint8_t)feedback_of(state);
            *tail++ = (uint8_t)parity_of(state, 0);
            state = next_state(state, 0);
        }
    }
}

// The metrics of the eight states.
struct metrics {
    quad low;
    quad high;
};

struct turbo_decoder {
    const struct turbo *code;
    float *input;             // [step]: the systematic and a-priori ratios of one half
    float *parity;            // [step]
    float *output;            // [step]: its extrinsic ratios
    float *extrinsic;         // [info bit], from the other half
    struct metrics *forward;  // [step], before each
    struct metrics *backward; // [step], after each
};

struct turbo_decoder *turbo_decoder_create(const struct turbo *code, struct pool *pool) {
    struct turbo_decoder *decoder = POOL_NEW(pool, struct turbo_decoder);
    if (!decoder)
        return NULL;
    const size_t steps = code->info_bits + TAIL_STEPS;
    *decoder = (struct turbo_decoder){
        .code = code,
        .input = POOL_ARRAY(pool, float, steps),
        .parity = POOL_ARRAY(pool, float, steps),
        .output = POOL_ARRAY(pool, float, steps),
        .extrinsic = POOL_ARRAY(pool, float, steps),
        .forward = POOL_ARRAY(pool, struct metrics, steps),
        .backward = POOL_ARRAY(pool, struct metrics, steps),
    };
    return pool->failed ? NULL : decoder;
}

// Lane i is the butterfly from states 2i and 2i + 1 to states i and i + 4. Its straight branches,
// 2i to i and 2i + 1 to i + 4, carry a 0 where these are positive; its crossed ones the other bit.
static const quad INPUT_SIGNS = {0.5F, -0.5F, 0.5F, -0.5F};
static const quad PARITY_SIGNS = {0.5F, 0.5F, -0.5F, -0.5F};

// log(exp(a) + exp(b)) to within 0.0005, by a minimax fit; or just its leading term.
static inline quad combine(quad a, quad b, bool exact) {
    const quad larger = quad_max(a, b);
    if (!exact)
        return larger;
    const quad nearness = quad_max(1 - (larger - quad_min(a, b)) * (1.0F / 9), (quad){0});
    const quad x = nearness * nearness;
    return larger +
           x * x * ((0.25978147F - 0.72256726F * x) + x * x * (1.8545896F - 0.69816457F * x));
}

static inline struct metrics by_parity_of_state(struct metrics metrics) {
    return (struct metrics){__builtin_shufflevector(metrics.low, metrics.high, 0, 2, 4, 6),
                            __builtin_shufflevector(metrics.low, metrics.high, 1, 3, 5, 7)};
}

static inline struct metrics butterflies(struct metrics from, quad straight, bool exact) {
    return (struct metrics){combine(from.low + straight, from.high - straight, exact),
                            combine(from.low - straight, from.high + straight, exact)};
}

// Keeps the metrics small, and so precise.
static inline struct metrics normalised(struct metrics metrics) {
    return (struct metrics){metrics.low - metrics.low[0], metrics.high - metrics.low[0]};
}

static inline quad straight_metrics(const struct turbo_decoder *decoder, size_t step) {
    return decoder->input[step] * INPUT_SIGNS + decoder->parity[step] * PARITY_SIGNS;
}

// All paths through a step's straight branches (`low`), and through its crossed ones.
static inline struct metrics paths_through(const struct turbo_decoder *decoder, size_t step,
                                           quad straight, bool exact) {
    const struct metrics before = by_parity_of_state(decoder->forward[step]);
    const struct metrics after = decoder->backward[step];
    return (struct metrics){
        combine(before.low + after.low, before.high + after.high, exact) + straight,
        combine(before.high + after.low, before.low + after.high, exact) - straight};
}

// Of paths whose even lanes, `low` or `high`, are those with a bit of 0 or 1; the odd ones the
// other way round.
static inline float likelihood_ratio(struct metrics paths, bool exact) {
    const quad pairs =
        combine(paths.low, __builtin_shufflevector(paths.high, paths.high, 1, 0, 3, 2), exact);
    const quad both = combine(pairs, __builtin_shufflevector(pairs, pairs, 2, 3, 0, 1), exact);
    return both[0] - both[1];
}

// The BCJR algorithm, both ways at once so that each hides the other's latency. Inlined, so that
// `exact` is a constant.
UNROLLED void decode_half(const struct turbo_decoder *decoder, bool exact) {
    const size_t steps = decoder->code->info_bits + TAIL_STEPS;
    const quad impossible = {IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE};
    struct metrics forward = {{0, IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE}, impossible};
    struct metrics backward = forward;
    for (size_t early = 0, late = steps - 1; early < steps; early++, late--) {
        decoder->forward[early] = forward;
        decoder->backward[late] = backward;
        forward = butterflies(by_parity_of_state(forward), straight_metrics(decoder, early), exact);
        const struct metrics split = butterflies(backward, straight_metrics(decoder, late), exact);
        backward = (struct metrics){__builtin_shufflevector(split.low, split.high, 0, 4, 1, 5),
                                    __builtin_shufflevector(split.low, split.high, 2, 6, 3, 7)};
        if (early % STEPS_PER_NORMALISATION == 0) {
            forward = normalised(forward);
            backward = normalised(backward);
        }
    }
    for (size_t step = 0; step < decoder->code->info_bits; step++)
        decoder->output[step] = likelihood_ratio(
            paths_through(decoder, step, decoder->parity[step] * PARITY_SIGNS, exact), exact);
}

// Returns how many decisions it changed.
static size_t run_half(struct turbo_decoder *decoder, enum turbo_algorithm algorithm, size_t half,
                       const float *llrs, uint8_t *info) {
    const struct turbo *code = decoder->code;
    for (size_t i = 0; i < code->info_bits; i++) {
        const size_t bit = half ? code->permutation[i] : i;
        decoder->input[i] = llrs[3 * bit] + decoder->extrinsic[bit];
        decoder->parity[i] = llrs[3 * i + 1 + half];
    }
    const float *tail = llrs + 3 * code->info_bits + half * 2 * TAIL_STEPS;
    for (size_t step = 0; step < TAIL_STEPS; step++) {
        decoder->input[code->info_bits + step] = tail[2 * step];
        decoder->parity[code->info_bits + step] = tail[2 * step + 1];
    }
    if (algorithm == TURBO_LOG_MAP)
        decode_half(decoder, true);
    else
        decode_half(decoder, false);
    const float gain = algorithm == TURBO_LOG_MAP ? 1 : MAX_LOG_EXTRINSIC_GAIN;
    size_t changes = 0;
    for (size_t i = 0; i < code->info_bits; i++) {
        const size_t bit = half ? code->permutation[i] : i;
        const uint8_t decision = decoder->input[i] + decoder->output[i] < 0;
        changes += decision != info[bit];
        info[bit] = decision;
        decoder->extrinsic[bit] = gain * decoder->output[i];
    }
    return changes;
}

void turbo_decode(struct turbo_decoder *decoder, enum turbo_algorithm algorithm, const float *llrs,
                  uint8_t *info) {
    const size_t count = decoder->code->info_bits;
    memset(decoder->extrinsic, 0, count * sizeof(float));
    for (size_t i = 0; i < count; i++)
        info[i] = llrs[3 * i] < 0;
    size_t steady_halves = 0;
    for (size_t half = 0; half < (size_t)2 * ITERATIONS && steady_halves < 2; half++)
        steady_halves = run_half(decoder, algorithm, half % 2, llrs, info) ? 0 : steady_halves + 1;
}

// From the last half's metrics.
static float parity_llr(const struct turbo_decoder *decoder, size_t step) {
    const struct metrics paths =
        paths_through(decoder, step, decoder->input[step] * INPUT_SIGNS, false);
    return likelihood_ratio(
        (struct metrics){__builtin_shufflevector(paths.low, paths.low, 0, 2, 1, 3),
                         __builtin_shufflevector(paths.high, paths.high, 0, 2, 1, 3)},
        false);
}

void turbo_extrinsic_llrs(struct turbo_decoder *decoder, const float *llrs, uint8_t *info,
                          float *extrinsic) {
    turbo_decode(decoder, TURBO_MAX_LOG_MAP, llrs, info);
    for (size_t half = 0; half < 2; half++) {
        run_half(decoder, TURBO_MAX_LOG_MAP, half, llrs, info);
        for (size_t i = 0; i < decoder->code->info_bits; i++) {
            extrinsic[3 * i] = decoder->extrinsic[i] + (half ? extrinsic[3 * i] : 0);
            extrinsic[3 * i + 1 + half] = MAX_LOG_EXTRINSIC_GAIN * parity_llr(decoder, i);
        }
    }
}
