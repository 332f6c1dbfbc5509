// Learns a link's scattering function from one noisy delay-Doppler plane, and gives the Wiener
// gains that follow from it.
#pragma once

#include "base/pool.h"

struct scattering {
    size_t taps;
    size_t bins;
    float *by_tap; // with by_bin, the SNR of the cells as a product of two profiles
    float *by_bin;
    float *sums; // [2][bins]
    float *line; // [bins], with room for its ends to wrap
};

// Failure marks the pool.
struct scattering scattering_create(size_t taps, size_t bins, struct pool *pool);

// Both are [tap][bin]. `powers` is in units of the noise.
void scattering_gains(const struct scattering *scattering, const float *powers, float *gains);
