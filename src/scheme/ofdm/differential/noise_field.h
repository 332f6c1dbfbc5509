// The noise's covariance R between the hydrophones, against frequency. The matched filter in such
// noise is H* R^-1, which also turns a null on a loud source.
#pragma once

#include "base/pool.h"

#include <complex.h>

struct noise_field {
    size_t hydrophones;
    size_t bins;
    size_t bands;
    double complex *sums;     // [band][hydrophone][hydrophone]
    double complex *inverses; // the same shape
    float *powers;            // [hydrophone][bin]: the diagonal of R
};

// Failure marks the pool.
struct noise_field noise_field_create(size_t hydrophones, size_t bins, struct pool *pool);

// From `residuals` [hydrophone][bin], where the spectra that were heard have a mean power of 1.
// `extra`, of the same shape, adds to their powers.
void noise_field_measure(const struct noise_field *field, const float complex *residuals,
                         const float *extra);

// Sets `weighted` to R^-1 `responses`; both are [hydrophone][bin].
void noise_field_weigh(const struct noise_field *field, const float complex *responses,
                       float complex *weighted);
