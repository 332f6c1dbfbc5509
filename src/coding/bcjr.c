#include "coding/bcjr.h"

#include "base/numbers.h"

struct bcjr {
    struct trellis trellis;
    size_t states;
    size_t branches;
    float *forward;  // [step][state]
    float *backward; // [state]
    float *costs;    // [register word]
};

size_t bcjr_size(struct trellis trellis) {
    return (trellis.steps + 1) << trellis.memory_bits;
}

struct bcjr *bcjr_create(struct trellis trellis, struct pool *pool) {
    struct bcjr *bcjr = POOL_NEW(pool, struct bcjr);
    if (!bcjr)
        return NULL;
    const size_t states = (size_t)1 << trellis.memory_bits;
    *bcjr = (struct bcjr){
        .trellis = trellis,
        .states = states,
        .branches = (size_t)1 << trellis.input_bits,
        .forward = POOL_ARRAY(pool, float, bcjr_size(trellis)),
        .backward = POOL_ARRAY(pool, float, states),
        .costs = POOL_ARRAY(pool, float, states << trellis.input_bits),
    };
    return pool->failed ? NULL : bcjr;
}

static void add_forward(const struct bcjr *bcjr, size_t step) {
    const float *before = bcjr->forward + step * bcjr->states;
    for (size_t input = 0; input < bcjr->branches; input++)
        for (size_t state = 0; state < bcjr->states; state++)
            bcjr->costs[input * bcjr->states + state] += before[state] - before[0];
}

static void step_backward(const struct bcjr *bcjr) {
    const float offset = bcjr->backward[0];
    for (size_t word = 0; word < bcjr->states * bcjr->branches; word++)
        bcjr->costs[word] += bcjr->backward[word >> bcjr->trellis.input_bits] - offset;
    for (size_t input = 0; input < bcjr->branches; input++)
        for (size_t state = 0; state < bcjr->states; state++)
            bcjr->backward[state] = lesser(input ? bcjr->backward[state] : INFINITY,
                                           bcjr->costs[input * bcjr->states + state]);
}

void bcjr_run(const struct bcjr *bcjr, branch_costs *costs_at, path_costs *take,
              const void *context) {
    for (size_t state = 0; state < bcjr->states; state++)
        bcjr->forward[state] = bcjr->backward[state] = state == 0 ? 0 : INFINITY;
    for (size_t step = 0; step < bcjr->trellis.steps; step++) {
        costs_at(context, step, bcjr->costs);
        add_forward(bcjr, step);
        for (size_t state = 0; state < bcjr->states; state++) {
            float least = INFINITY;
            for (size_t branch = 0; branch < bcjr->branches; branch++)
                least = lesser(least, bcjr->costs[state * bcjr->branches + branch]);
            bcjr->forward[(step + 1) * bcjr->states + state] = least;
        }
    }
    for (size_t step = bcjr->trellis.steps; step-- > 0;) {
        costs_at(context, step, bcjr->costs);
        step_backward(bcjr);
        add_forward(bcjr, step);
        take(context, step, bcjr->costs);
    }
}
