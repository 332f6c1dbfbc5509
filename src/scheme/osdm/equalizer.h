// The equaliser of the basis expansion model (Ebihara et al., equations 30 to 33; Qi et al.,
// equation 23). In the frequency domain it falls apart into M systems of J P unknowns.
#pragma once

#include "dsp/fft.h"
#include "scheme/osdm/osdm.h"
#include "scheme/tap_grid.h"

struct osdm_channel {
    size_t hydrophones;
    size_t transmitters;
    size_t doppler_bins;              // modelled, to either side; at most the scheme's
    const struct tap_window *windows; // [hydrophone][transmitter], each of at most M taps
    const double *noise;              // [hydrophone]: the variance on a bin; 0 leaves it out
    float complex *taps; // [hydrophone][transmitter][Doppler bin][M], from each window's first
};

static inline float complex *osdm_channel_taps(const struct osdm *osdm,
                                               const struct osdm_channel *channel, size_t link,
                                               size_t bin_from_lowest) {
    return channel->taps +
           (link * (2 * channel->doppler_bins + 1) + bin_from_lowest) * osdm->vector_length;
}

struct osdm_equalizer;

// Zero forcing unless `mmse`. It keeps the channel's address and reads it at each run. NULL on
// failure.
struct osdm_equalizer *osdm_equalizer_create(const struct osdm *osdm,
                                             const struct osdm_channel *channel, bool mmse,
                                             struct pool *pool);

// `spectra` is [hydrophone][row][M]; the outputs are [transmitter][data row][M].
void osdm_equalize(const struct osdm_equalizer *equalizer, const float complex *spectra,
                   float complex *symbols, float *variances);
