// The least-squares channel estimate from known subcarriers (Li et al., equations 17 to 19).
#pragma once

#include "dsp/fft.h"
#include "scheme/ofdm/ofdm.h"
#include "scheme/tap_grid.h"

struct ofdm_estimator {
    const struct ofdm *ofdm;
    struct index_set known;
    double energy;   // of the known symbols
    size_t capacity; // the most taps that it can be asked for
    struct fft inverse;
    struct fft forward;
    float complex *correlations; // [capacity]: row 0 of the normal equations; NULL if diagonal
    float complex *factor;       // Cholesky, of their first factor_size rows
    size_t factor_size;
    float complex *work; // [2][subcarrier]
};

// Failure marks the pool.
struct ofdm_estimator ofdm_estimator_create(const struct ofdm *ofdm, struct index_set known,
                                            struct pool *pool);

// Makes it ready to solve for windows of up to `taps`. Failure marks the pool.
void ofdm_estimator_prepare(struct ofdm_estimator *estimator, size_t taps, struct pool *pool);

// Correlates one symbol's `values` [subcarrier] with the known symbols at the window's delays.
void ofdm_estimator_match(const struct ofdm_estimator *estimator, const float complex *values,
                          struct tap_window window, float complex *taps);

// The least-squares taps.
void ofdm_estimator_solve(const struct ofdm_estimator *estimator, const float complex *values,
                          struct tap_window window, float complex *taps);

// The `response` [subcarrier] that taps make.
void ofdm_response_of_taps(const struct ofdm_estimator *estimator, struct tap_window window,
                           const float complex *taps, float complex *response);

// Taps make a response whose two ends meet, and a real one's do not. So the fit has one more term,
// a ramp across the band. This gives the part of it [subcarrier] that the window's taps cannot
// make.
void ofdm_estimator_ramp(const struct ofdm_estimator *estimator, struct tap_window window,
                         float complex *ramp);

// Adds that term to the taps' `response`, as far as `values` show it against their `noise`.
void ofdm_estimator_fit_ramp(const struct ofdm_estimator *estimator, const float complex *values,
                             const float complex *ramp, double noise, float complex *response);
