#include "coding/viterbi.h"

#include <math.h>

struct viterbi {
    struct trellis trellis;
    size_t states;
    float *costs;     // [register word]
    float *totals[2]; // [state]
    uint8_t *choices; // [step][state]: the input_bits that left the register
};

struct viterbi *viterbi_create(struct trellis trellis, struct pool *pool) {
    struct viterbi *viterbi = POOL_NEW(pool, struct viterbi);
    if (!viterbi)
        return NULL;
    const size_t states = (size_t)1 << trellis.memory_bits;
    *viterbi = (struct viterbi){
        .trellis = trellis,
        .states = states,
        .costs = POOL_ARRAY(pool, float, states << trellis.input_bits),
        .totals = {POOL_ARRAY(pool, float, states), POOL_ARRAY(pool, float, states)},
        .choices = pool_allocate(pool, trellis.steps, states),
    };
    return pool->failed ? NULL : viterbi;
}

static inline void choose_branches(const float *restrict sums, size_t states, size_t branches,
                                   float *restrict totals, uint8_t *restrict choices) {
    for (size_t state = 0; state < states; state++) {
        const float *entering = sums + state * branches;
        float least = entering[0];
        uint8_t choice = 0;
        for (size_t branch = 1; branch < branches; branch++) {
            choice = entering[branch] < least ? (uint8_t)branch : choice;
            least = entering[branch] < least ? entering[branch] : least;
        }
        totals[state] = least;
        choices[state] = choice;
    }
}

static void advance(struct viterbi *viterbi, size_t step) {
    const size_t states = viterbi->states;
    const size_t branches = (size_t)1 << viterbi->trellis.input_bits;
    const float *before = viterbi->totals[step % 2];
    const float offset = before[0]; // keeps the totals small, and so precise
    float *sums = viterbi->costs;
    for (size_t input = 0; input < branches; input++)
        for (size_t state = 0; state < states; state++)
            sums[input * states + state] += before[state] - offset;
    float *after = viterbi->totals[(step + 1) % 2];
    uint8_t *choices = viterbi->choices + step * states;
    if (branches == 2) // as a constant, for the compiler to vectorise
        choose_branches(sums, states, 2, after, choices);
    else
        choose_branches(sums, states, branches, after, choices);
}

static void start(const struct viterbi *viterbi) {
    for (size_t state = 0; state < viterbi->states; state++)
        viterbi->totals[0][state] = state == 0 ? 0 : INFINITY;
}

static void trace_back(const struct viterbi *viterbi, size_t count, uint8_t *restrict bits) {
    const struct trellis *trellis = &viterbi->trellis;
    size_t state = 0;
    for (size_t step = trellis->steps; step-- > 0;) {
        const size_t word =
            state << trellis->input_bits | viterbi->choices[step * viterbi->states + state];
        for (size_t bit = 0; bit < trellis->input_bits; bit++)
            if (step * trellis->input_bits + bit < count)
                bits[step * trellis->input_bits + bit] =
                    word >> (trellis->memory_bits + trellis->input_bits - 1 - bit) & 1;
        state = word & (viterbi->states - 1);
    }
}

void viterbi_run(struct viterbi *viterbi, branch_costs *costs_at, const void *context, size_t count,
                 uint8_t *bits) {
    start(viterbi);
    for (size_t step = 0; step < viterbi->trellis.steps; step++) {
        costs_at(context, step, viterbi->costs);
        advance(viterbi, step);
    }
    trace_back(viterbi, count, bits);
}

void viterbi_run_butterflies(struct viterbi *viterbi, const struct butterflies *butterflies,
                             const float *costs, size_t count, uint8_t *bits) {
    start(viterbi);
    for (size_t step = 0; step < viterbi->trellis.steps; step++)
        vector_select_paths(butterflies, costs + step * butterflies->outputs,
                            viterbi->totals[step % 2], viterbi->totals[(step + 1) % 2],
                            viterbi->choices + step * viterbi->states);
    trace_back(viterbi, count, bits);
}
