// The plan of a transform that keeps whole vector registers busy. With C complex numbers to a
// register, a first pass splits it into C transforms of size / C, one in each lane. Stages of
// decimation in time then do those side by side and in place, with no traffic between lanes.
#pragma once

#include "base/pool.h"

#include <complex.h>
#include <stdint.h>

enum { LANE_FFT_MOST_RADIX = 8, LANE_FFT_MOST_STAGES = 20 };

struct lane_fft_stage {
    size_t radix;
    size_t span;           // values from one input of a butterfly to the next
    const float *twiddles; // [butterfly from 1][input from 1][cos, cos, -sin, sin]
};

struct lane_fft {
    size_t size;
    int sign;                      // of the exponent
    const float complex *twiddles; // of the first pass, in the order of their use
    const uint32_t *places;        // [size / C]: where that pass puts each register
    size_t leaf_size;              // a part that fits the fastest cache
    size_t stage_count;
    struct lane_fft_stage stages[LANE_FFT_MOST_STAGES];
};

// Whether the size is the square of the lanes, times factors of 2, 3, 5 and 7.
bool lane_fft_fits(size_t size, size_t complex_lanes);

// For a size that fits, up to INT32_MAX. NULL on failure.
const struct lane_fft *lane_fft_create(size_t size, int sign, size_t complex_lanes,
                                       struct pool *pool);
