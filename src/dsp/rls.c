#include "dsp/rls.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <string.h>

// Inputs that carry nothing would let the inverse grow for ever; forgetting pauses at this growth.
static const double MOST_GROWTH = 1e6;

// The inverse correlation is in double precision, as the recursion is not stable in single. Real
// and imaginary parts lie apart so that the loops vectorise.
struct rls {
    size_t inputs;
    size_t outputs;
    double forgetting;
    double trace_limit;
    double *real; // [inputs][inputs]
    double *imaginary;
    double *input_real; // [inputs]
    double *input_imaginary;
    double *gain_real;
    double *gain_imaginary;
    float complex *gain;
    float complex *weights; // [outputs][inputs]; an output is the sum of input * conj(weight)
};

struct rls *rls_create(size_t inputs, size_t outputs, double forgetting, struct pool *pool) {
    struct rls *rls = POOL_NEW(pool, struct rls);
    if (!rls)
        return NULL;
    *rls = (struct rls){
        .inputs = inputs,
        .outputs = outputs,
        .forgetting = forgetting,
        .real = POOL_ARRAY(pool, double, inputs *inputs),
        .imaginary = POOL_ARRAY(pool, double, inputs *inputs),
        .input_real = POOL_ARRAY(pool, double, inputs),
        .input_imaginary = POOL_ARRAY(pool, double, inputs),
        .gain_real = POOL_ARRAY(pool, double, inputs),
        .gain_imaginary = POOL_ARRAY(pool, double, inputs),
        .gain = POOL_ARRAY(pool, float complex, inputs),
        .weights = POOL_ARRAY(pool, float complex, outputs *inputs),
    };
    return pool->failed ? NULL : rls;
}

void rls_reset(struct rls *rls, double prior) {
    const size_t size = rls->inputs;
    memset(rls->real, 0, size * size * sizeof *rls->real);
    memset(rls->imaginary, 0, size * size * sizeof *rls->imaginary);
    memset(rls->weights, 0, rls->outputs * size * sizeof *rls->weights);
    for (size_t i = 0; i < size; i++)
        rls->real[i * (size + 1)] = 1 / prior;
    rls->trace_limit = MOST_GROWTH * (double)size / prior;
}

float complex rls_partial_output(const struct rls *rls, size_t output, const float complex *inputs,
                                 size_t first, size_t count) {
    return vector_dot(inputs + first, rls->weights + output * rls->inputs + first, count);
}

float complex rls_output(const struct rls *rls, size_t output, const float complex *inputs) {
    return rls_partial_output(rls, output, inputs, 0, rls->inputs);
}

// gain = P inputs, from the upper triangle of the Hermitian P.
static void multiply(const struct rls *rls, const float complex *inputs) {
    const size_t size = rls->inputs;
    double *restrict input_real = rls->input_real;
    double *restrict input_imaginary = rls->input_imaginary;
    double *restrict gain_real = rls->gain_real;
    double *restrict gain_imaginary = rls->gain_imaginary;
    for (size_t i = 0; i < size; i++) {
        input_real[i] = crealf(inputs[i]);
        input_imaginary[i] = cimagf(inputs[i]);
        gain_real[i] = rls->real[i * (size + 1)] * input_real[i];
        gain_imaginary[i] = rls->real[i * (size + 1)] * input_imaginary[i];
    }
    for (size_t i = 0; i < size; i++) {
        const double *restrict real = rls->real + i * size;
        const double *restrict imaginary = rls->imaginary + i * size;
        double sum_real = 0;
        double sum_imaginary = 0;
#pragma omp simd reduction(+ : sum_real, sum_imaginary)
        for (size_t k = i + 1; k < size; k++) {
            gain_real[k] += real[k] * input_real[i] + imaginary[k] * input_imaginary[i];
            gain_imaginary[k] += real[k] * input_imaginary[i] - imaginary[k] * input_real[i];
            sum_real += real[k] * input_real[k] - imaginary[k] * input_imaginary[k];
            sum_imaginary += real[k] * input_imaginary[k] + imaginary[k] * input_real[k];
        }
        gain_real[i] += sum_real;
        gain_imaginary[i] += sum_imaginary;
    }
}

// P = growth (P - gain gain^H)
static void downdate(const struct rls *rls, double growth) {
    const size_t size = rls->inputs;
    const double *restrict gain_real = rls->gain_real;
    const double *restrict gain_imaginary = rls->gain_imaginary;
    for (size_t i = 0; i < size; i++) {
        const double a = gain_real[i];
        const double b = gain_imaginary[i];
        double *restrict real = rls->real + i * size;
        double *restrict imaginary = rls->imaginary + i * size;
#pragma omp simd
        for (size_t k = i; k < size; k++) {
            real[k] = growth * (real[k] - (a * gain_real[k] + b * gain_imaginary[k]));
            imaginary[k] = growth * (imaginary[k] - (b * gain_real[k] - a * gain_imaginary[k]));
        }
    }
}

void rls_update(struct rls *rls, const float complex *inputs, const float complex *errors) {
    const size_t size = rls->inputs;
    multiply(rls, inputs);
    double denominator = rls->forgetting;
    double trace = 0;
    for (size_t i = 0; i < size; i++) {
        denominator +=
            crealf(inputs[i]) * rls->gain_real[i] + cimagf(inputs[i]) * rls->gain_imaginary[i];
        trace += rls->real[i * (size + 1)];
    }
    const double root = 1 / sqrt(fmax(denominator, rls->forgetting));
    for (size_t i = 0; i < size; i++) {
        rls->gain_real[i] *= root;
        rls->gain_imaginary[i] *= root;
        rls->gain[i] =
            complex_of((float)(rls->gain_real[i] * root), (float)(rls->gain_imaginary[i] * root));
    }
    for (size_t output = 0; output < rls->outputs; output++)
        vector_add_scaled(rls->gain, conjf(errors[output]), size, rls->weights + output * size);
    downdate(rls, trace < rls->trace_limit ? 1 / rls->forgetting : 1);
}
