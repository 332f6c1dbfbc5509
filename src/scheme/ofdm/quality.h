// How good a receiver's symbols are, judged by the constellation alone.
#pragma once

#include "coding/constellation.h"

// What a noisy value says of a symbol.
struct point_belief {
    float complex mean;
    float variance;
};

struct point_belief point_belief_of(const struct constellation *constellation, float complex value,
                                    float variance);

// Sums over the symbols, once their variances have been scaled to fit them by expectation
// maximisation.
struct quality {
    double expected_errors; // the beliefs' variances
    double capacity_nats;   // log(1 + SNR)
};

struct quality quality_of(const struct constellation *constellation, const float complex *values,
                          const float *variances, size_t count);
