#include "coding/turbo.h"

#include <math.h>
#include <string.h>

enum { STATES = 8, TAIL_STEPS = 3, ITERATIONS = 8 };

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

struct turbo_decoder {
    const struct turbo *code;
    float *input;     // [step]: the systematic and a-priori ratios of one half
    float *parity;    // [step]
    float *output;    // [step]: its extrinsic ratios
    float *extrinsic; // [info bit], from the other half
    float *forward;   // [step][state]
    float *backward;  // [step][state], after each step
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
        .forward = POOL_ARRAY(pool, float, (steps + 1) * STATES),
        .backward = POOL_ARRAY(pool, float, steps *STATES),
    };
    return pool->failed ? NULL : decoder;
}

// log(exp(a) + exp(b)), or its leading term.
static inline float combine(float a, float b, bool exact) {
    const float larger = a > b ? a : b;
    return exact && fabsf(a - b) < 10 ? larger + log1pf(expf(-fabsf(a - b))) : larger;
}

static inline float branch(unsigned state, unsigned fed, float input, float parity) {
    return ((fed ^ feedback_of(state)) ? 0 : input) + (parity_of(state, fed) ? 0 : parity);
}

// The BCJR algorithm. Inlined, so that `exact` and the trellis are constants.
static inline __attribute__((always_inline)) void decode_half(struct turbo_decoder *decoder,
                                                              bool exact) {
    const size_t steps = decoder->code->info_bits + TAIL_STEPS;
    float backward[STATES];
    for (unsigned state = 0; state < STATES; state++)
        decoder->forward[state] = backward[state] = state == 0 ? 0 : IMPOSSIBLE;
    for (size_t step = 0; step < steps; step++) {
        const float input = decoder->input[step];
        const float parity = decoder->parity[step];
        const float *before = decoder->forward + step * STATES;
        float after[STATES];
#pragma GCC unroll 8
        for (unsigned state = 0; state < STATES; state++) {
            const unsigned from = state << 1 & (STATES - 1);
            after[state] =
                combine(before[from] + branch(from, state >> 2, input, parity),
                        before[from + 1] + branch(from + 1, state >> 2, input, parity), exact);
        }
        for (unsigned state = 0; state < STATES; state++)
            decoder->forward[(step + 1) * STATES + state] = after[state] - after[0];
    }
    for (size_t step = steps; step-- > 0;) {
        const float input = decoder->input[step];
        const float parity = decoder->parity[step];
        const float *before = decoder->forward + step * STATES;
        memcpy(decoder->backward + step * STATES, backward, sizeof backward);
        float earlier[STATES];
        float by_bit[2] = {IMPOSSIBLE, IMPOSSIBLE};
#pragma GCC unroll 8
        for (unsigned state = 0; state < STATES; state++) {
            const unsigned fed = feedback_of(state); // for an input of 0
            const float zero = backward[next_state(state, fed)] + branch(state, fed, 0, parity);
            const float one =
                backward[next_state(state, fed ^ 1)] + branch(state, fed ^ 1, 0, parity);
            by_bit[0] = combine(by_bit[0], before[state] + zero, exact);
            by_bit[1] = combine(by_bit[1], before[state] + one, exact);
            earlier[state] = combine(zero + input, one, exact);
        }
        decoder->output[step] = by_bit[0] - by_bit[1];
        for (unsigned state = 0; state < STATES; state++)
            backward[state] = earlier[state] - earlier[0];
    }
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
    float by_bit[2] = {IMPOSSIBLE, IMPOSSIBLE};
#pragma GCC unroll 16
    for (unsigned word = 0; word < 2 * STATES; word++) {
        const unsigned state = word % STATES;
        const unsigned fed = word / STATES;
        float *slot = &by_bit[parity_of(state, fed)];
        *slot = combine(*slot,
                        decoder->forward[step * STATES + state] +
                            branch(state, fed, decoder->input[step], 0) +
                            decoder->backward[step * STATES + next_state(state, fed)],
                        false);
    }
    return by_bit[0] - by_bit[1];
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
