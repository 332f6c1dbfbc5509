#include "dsp/rls.h"

#include "base/numbers.h"
#include "dsp/kernels.h"

#include <string.h>

// Inputs that carry nothing would let the inverse grow for ever; forgetting pauses at this growth.
static const double MOST_GROWTH = 1e6;

// The inverse correlation is in double precision, as the recursion is not stable in single. Each
// update leaves its change to the next, which then needs one pass over the matrix.
struct rls {
    size_t inputs;
    size_t outputs;
    double forgetting;
    double trace_limit;
    struct downdate inverse;
    float complex *gain;
    float complex *weights; // [outputs][inputs]; an output is the sum of input * conj(weight)
};

static struct split_values split_create(size_t count, struct pool *pool) {
    return (struct split_values){POOL_ARRAY(pool, double, count), POOL_ARRAY(pool, double, count)};
}

static void split_clear(struct split_values values, size_t count) {
    memset(values.real, 0, count * sizeof *values.real);
    memset(values.imaginary, 0, count * sizeof *values.imaginary);
}

struct rls *rls_create(size_t inputs, size_t outputs, double forgetting, struct pool *pool) {
    struct rls *rls = POOL_NEW(pool, struct rls);
    if (!rls)
        return NULL;
    const size_t stride = (inputs + BATCH - 1) / BATCH * BATCH;
    *rls = (struct rls){
        .inputs = inputs,
        .outputs = outputs,
        .forgetting = forgetting,
        .inverse = {.size = inputs,
                    .stride = stride,
                    .matrix = split_create(inputs * stride, pool),
                    .diagonal = POOL_ARRAY(pool, double, inputs),
                    .change = split_create(stride, pool),
                    .in = split_create(stride, pool),
                    .out = split_create(stride, pool)},
        .gain = POOL_ARRAY(pool, float complex, inputs),
        .weights = POOL_ARRAY(pool, float complex, outputs *inputs),
    };
    return pool->failed ? NULL : rls;
}

void rls_reset(struct rls *rls, double prior) {
    const size_t size = rls->inputs;
    split_clear(rls->inverse.matrix, size * rls->inverse.stride);
    split_clear(rls->inverse.change, size);
    memset(rls->weights, 0, rls->outputs * size * sizeof *rls->weights);
    for (size_t i = 0; i < size; i++)
        rls->inverse.diagonal[i] = 1 / prior;
    rls->inverse.growth = 1;
    rls->trace_limit = MOST_GROWTH * (double)size / prior;
}

float complex rls_partial_output(const struct rls *rls, size_t output, const float complex *inputs,
                                 size_t first, size_t count) {
    return vector_dot(inputs + first, rls->weights + output * rls->inputs + first, count);
}

float complex rls_output(const struct rls *rls, size_t output, const float complex *inputs) {
    return rls_partial_output(rls, output, inputs, 0, rls->inputs);
}

void rls_update(struct rls *rls, const float complex *inputs, const float complex *errors) {
    const size_t size = rls->inputs;
    struct downdate *inverse = &rls->inverse;
    for (size_t i = 0; i < size; i++) {
        inverse->in.real[i] = crealf(inputs[i]);
        inverse->in.imaginary[i] = cimagf(inputs[i]);
    }
    active_kernels->downdate_and_multiply(inverse);
    double denominator = rls->forgetting;
    double trace = 0;
    for (size_t i = 0; i < size; i++) {
        denominator += inverse->in.real[i] * inverse->out.real[i] +
                       inverse->in.imaginary[i] * inverse->out.imaginary[i];
        trace += inverse->diagonal[i];
    }
    const double root = 1 / sqrt(fmax(denominator, rls->forgetting));
    for (size_t i = 0; i < size; i++) {
        inverse->change.real[i] = inverse->out.real[i] * root;
        inverse->change.imaginary[i] = inverse->out.imaginary[i] * root;
        rls->gain[i] = complex_of((float)(inverse->change.real[i] * root),
                                  (float)(inverse->change.imaginary[i] * root));
    }
    inverse->growth = trace < rls->trace_limit ? 1 / rls->forgetting : 1;
    for (size_t output = 0; output < rls->outputs; output++)
        vector_add_scaled(rls->gain, conjf(errors[output]), size, rls->weights + output * size);
}
