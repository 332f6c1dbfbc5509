// How much each hydrophone counts on each subcarrier, learnt from the decisions.
//
// Let y be what was heard and p what the channel estimate and the decisions predict. In each band
// y = a p + n is fitted by least squares. The weight is a / var(n): one over the noise where the
// estimate is good, and nothing where it is only noise itself. The fit is averaged over as many
// bands as lets one half of the symbols best predict the other half's errors (cross-validation), so
// white noise gets one weight for the whole band.
#pragma once

#include "scheme/ofdm/ofdm.h"

struct ofdm_weights {
    const struct ofdm *ofdm;
    size_t hydrophones;
    size_t bands;
    size_t band_width;      // in subcarriers; the last bands may have fewer
    bool has_one_symbol;    // the halves are then alternate subcarriers
    const double *noise;    // [hydrophone]: on a subcarrier, as the nulls or pilots show it
    struct band_sums *sums; // [hydrophone][both halves, the first, the second][band]
    float *gains;           // [hydrophone][subcarrier]: the roots of the weights
};

// Starts from `noise`, whose address it keeps. Failure marks the pool.
struct ofdm_weights ofdm_weights_create(const struct reception *reception, const double *noise,
                                        struct pool *pool);

// Takes in the data subcarriers of a symbol on which something is expected, times `weight`. Both
// arrays are [subcarrier], and `symbol` counts those taken in.
void ofdm_weights_add(const struct ofdm_weights *weights, size_t hydrophone, size_t symbol,
                      const float complex *values, const float complex *expected, float weight);

// Forgets what was taken in, and keeps the gains.
void ofdm_weights_clear(const struct ofdm_weights *weights);

// Sets the gains. Returns whether any weight has changed much.
bool ofdm_weights_update(const struct ofdm_weights *weights);
