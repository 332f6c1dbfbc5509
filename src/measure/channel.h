// Statistics of impulse responses. Each is NaN where it is not defined.
#pragma once

#include "acquire/packet.h"
#include "scheme/scheme.h"

// Power-weighted, over the taps within 20 dB of the strongest and not below `noise_level`.
double rms_delay_spread_s(const float *power, size_t count, double spacing_s, double noise_level);

// From the packet's markers, averaged over links. Failure marks the pool.
double marker_delay_spread_s(const struct packet *packet, struct pool *pool);

struct channel_statistics {
    double rms_delay_spread_s; // the mean over links
    double rx_correlation;
    double tx_correlation;
};

// Links count through [hydrophone][transmitter]. `correlations` [link][link] receives the Pearson
// coefficients of their magnitudes; `scratch` holds links * taps floats.
struct channel_statistics measure_channel(const struct channel_estimate *channel,
                                          size_t hydrophones, size_t transmitters,
                                          float *correlations, float *scratch);
