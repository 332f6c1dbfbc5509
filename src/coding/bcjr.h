// The max-log BCJR algorithm, on the trellises of viterbi.h.
#pragma once

#include "coding/viterbi.h"

// The likelihood ratio of a bit that is known.
#define CERTAIN_NATS 1e3F

struct bcjr;

// The floats that it would hold.
size_t bcjr_size(struct trellis trellis);

// NULL on failure.
struct bcjr *bcjr_create(struct trellis trellis, struct pool *pool);

// Is given, for each register word at a step, the cost of the cheapest path through it.
typedef void path_costs(const void *context, size_t step, const float *costs);

void bcjr_run(const struct bcjr *bcjr, branch_costs *costs_at, path_costs *take,
              const void *context);
