// Exponentially weighted recursive least squares, for several outputs of the same inputs.
#pragma once

#include "base/pool.h"

#include <complex.h>

struct rls;

// NULL on failure.
struct rls *rls_create(size_t inputs, size_t outputs, double forgetting, struct pool *pool);

// Zeroes the weights, and sets the inputs' correlation to `prior` times the identity.
void rls_reset(struct rls *rls, double prior);

float complex rls_output(const struct rls *rls, size_t output, const float complex *inputs);

// The share of an output that comes from `count` inputs from `first` on.
float complex rls_partial_output(const struct rls *rls, size_t output, const float complex *inputs,
                                 size_t first, size_t count);

// `errors` [outputs] are the wanted values less the outputs for these inputs.
void rls_update(struct rls *rls, const float complex *inputs, const float complex *errors);
