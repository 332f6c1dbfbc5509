// The small MMSE systems into which each scheme's equaliser falls apart.
#pragma once

#include "dsp/batch.h"

struct mmse_systems {
    size_t unknowns;
    size_t count;
    const float complex *grams; // [unknown][unknown][count], the upper triangle
    const float *priors;        // [unknown]: the variance of each before the observation
    float complex *values;      // [unknown][count]: the matched filter's output, then the estimates
    float *biases;              // [unknown][count]: how much of the true value an estimate holds
    struct batch *work;         // [mmse_work_size]
    float leak;                 // the power of other interference in the matched filter's output
};

static inline size_t mmse_work_size(size_t unknowns) {
    return (3 * unknowns + 2) * unknowns;
}

void mmse_solve(const struct mmse_systems *systems);
