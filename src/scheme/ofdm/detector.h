// From a block's data places to its symbols: the transmitters are separated at each place, and
// the places of a spread symbol are then combined by their reliability.
#pragma once

#include "scheme/ofdm/ofdm.h"

// With one transmitter each of these is maximum-ratio combining (Li et al., equation 21).
// With more, the most reliable stream is decided and cancelled first.
enum ofdm_criterion { OFDM_ZERO_FORCING, OFDM_MMSE };

struct ofdm_detector {
    const struct waveform *waveform;
    enum ofdm_criterion criterion;
    size_t hydrophones;
    size_t places;
    // Inputs, scaled to a noise variance of 1:
    float complex *received; // [hydrophone][place]
    float complex *channels; // [hydrophone][transmitter][place], chips included
    // Outputs:
    float complex *symbols; // [transmitter][symbol]
    float *variances;
    // Working space:
    float complex *matched; // [place]
    float *gains;           // [2][place]
};

// Failure marks the pool.
struct ofdm_detector ofdm_detector_create(const struct waveform *waveform,
                                          enum ofdm_criterion criterion, size_t hydrophones,
                                          struct pool *pool);

// Detects each transmitter's symbols from `first` up to `end`.
void ofdm_detect(const struct ofdm_detector *detector, size_t first, size_t end);
