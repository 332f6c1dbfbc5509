// Soft decisions on equalised symbols y = x + noise, and how well they fit the constellation.
#pragma once

#include "coding/constellation.h"

// Sums over symbols. Starts as {0}.
struct soft_sums {
    double count;
    double power;        // |y|^2
    double agreement;    // Re(y conj(E x))
    double sent_power;   // E |x|^2
    double doubt;        // var x
    double phase_score;  // the derivative of the log-likelihood, per radian
    double phase_square; // of each symbol's
    double log_likelihood;
};

// Gives E x [count] for noise of this variance, and adds to `sums`.
void soft_decide(const struct constellation *constellation, const float complex *values,
                 size_t count, float variance, float complex *means, struct soft_sums *sums);

void soft_sums_add(struct soft_sums *sums, const struct soft_sums *more);

// The mean of E |y - x|^2.
double soft_error_power(const struct soft_sums *sums);

// The lock detector: the log-likelihood ratio of the constellation in noise, against Gaussian
// noise of the same power alone.
double soft_evidence_nats(const struct soft_sums *sums);

// The number of turns that take the constellation into itself.
size_t constellation_symmetry(const struct constellation *constellation);
