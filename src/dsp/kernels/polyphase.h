// The resampling filter.
#pragma once

#include "dsp/kernels/lanes.h"
#include "dsp/vector.h"

// The products of one output, not yet summed across the lanes.
UNROLLED lanes weigh_samples(const struct polyphase *filter, size_t taps, const float complex *in,
                             uint64_t at) {
    const float *weights =
        filter->weights + 2 * taps * (((at & UINT32_MAX) * filter->phases + (1U << 31)) >> 32);
    const float complex *samples = in + (at >> 32);
    lanes sums = load(samples) * load(weights);
    for (size_t tap = COMPLEX_LANES; tap < taps; tap += COMPLEX_LANES)
        sums += load(samples + tap) * load(weights + 2 * tap);
    return sums;
}

// The sum across each of COMPLEX_LANES registers, side by side in one.
UNROLLED lanes complex_totals(lanes *sums) {
#pragma GCC unroll 3
    for (size_t level = 0; level < LOG2_COMPLEX_LANES; level++) {
        const size_t run = (size_t)1 << level;
        const size_t pairs = COMPLEX_LANES / 2 / run;
#pragma GCC unroll 4
        for (size_t i = 0; i < pairs; i++)
            sums[i] = even_runs(sums[2 * i], sums[2 * i + 1], run) +
                      odd_runs(sums[2 * i], sums[2 * i + 1], run);
    }
    return sums[0];
}

UNROLLED void filter_run(struct polyphase filter, size_t taps, const float complex *in, uint64_t at,
                         uint64_t stride, size_t count, float complex *out) {
    size_t i = 0;
    for (; i + COMPLEX_LANES <= count; i += COMPLEX_LANES) {
        lanes sums[COMPLEX_LANES];
#pragma GCC unroll 8
        for (size_t n = 0; n < COMPLEX_LANES; n++, at += stride)
            sums[n] = weigh_samples(&filter, taps, in, at);
        store(out + i, complex_totals(sums));
    }
    for (; i < count; i++, at += stride) {
        const quad sum = folded(weigh_samples(&filter, taps, in, at));
        out[i] = complex_of(sum[0] + sum[2], sum[1] + sum[3]);
    }
}

_Static_assert(POLYPHASE_TAP_MULTIPLE % COMPLEX_LANES == 0, "taps must fill registers");

static void polyphase(const struct polyphase *filter, const float complex *in, double position,
                      double step, size_t count, float complex *out) {
    // Positions in 32.32 fixed point, which keeps conversions out of the loop.
    const double unit = 4294967296.0;
    const uint64_t at = (uint64_t)llround(position * unit);
    const uint64_t stride = (uint64_t)llround(step * unit);
    switch (filter->taps) {
    case 8:
        filter_run(*filter, 8, in, at, stride, count, out);
        break;
    case 16:
        filter_run(*filter, 16, in, at, stride, count, out);
        break;
    case 24:
        filter_run(*filter, 24, in, at, stride, count, out);
        break;
    case 32:
        filter_run(*filter, 32, in, at, stride, count, out);
        break;
    default:
        filter_run(*filter, filter->taps, in, at, stride, count, out);
    }
}
