// From a block's samples to its rows in the frequency domain, and from its pilot to taps.
#pragma once

#include "dsp/fft.h"
#include "scheme/osdm/osdm.h"

// A hydrophone's samples of one block, one per symbol.
struct osdm_samples {
    const float complex *values;
    size_t count;  // more than the block's length if the guard is to be overlapped and added
    int64_t first; // where they start, counted from the block's first symbol after any prefix
};

struct osdm_demodulator {
    const struct osdm *osdm;
    struct fft block_fft;
    struct fft row_inverse;
    float complex *pilot_inverse; // [M]: one over the spectrum of transmitter 0's pilot, and M
    float complex *turned;        // [length + guard_symbols]
};

// Failure marks the pool.
struct osdm_demodulator osdm_demodulator_create(const struct osdm *osdm, struct pool *pool);

// Removes a CFO of `cfo_bins` and gives the unitary spectrum, bin m N + r at [r][m].
void osdm_demodulate(const struct osdm_demodulator *demodulator, const struct osdm_samples *samples,
                     double cfo_bins, float complex *spectrum);

// The taps [M] at one Doppler bin (Ebihara et al., equation 22). Transmitter j's begin at
// j pilot_shift, and are multiplied by osdm_pilot_phase.
void osdm_pilot_taps(const struct osdm_demodulator *demodulator, const float complex *spectrum,
                     int64_t doppler_bin, float complex *taps);

// In OFDM order, the shifted pilot is a delay times this constant.
static inline float complex osdm_pilot_phase(const struct osdm *osdm, size_t transmitter) {
    return osdm->ofdm_order ? osdm_pilot(osdm, transmitter, 0) : 1;
}
