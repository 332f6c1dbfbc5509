// Runs a lane_fft.
#pragma once

#include "dsp/kernels/lanes.h"
#include "dsp/lane_fft.h"

// The butterflies work in place. swap_parts(x) * quarter is x turned by a quarter of a cycle, in
// the transform's direction.

UNROLLED void butterfly_2(lanes *a, lanes *b) {
    const lanes sum = *a + *b;
    *b = *a - *b;
    *a = sum;
}

// As if b were first turned by a quarter, or by whatever multiple of it `quarter` holds.
UNROLLED void turned_butterfly_2(lanes *a, lanes *b, lanes quarter) {
    const lanes swapped = swap_parts(*b);
    *b = *a - swapped * quarter;
    *a += swapped * quarter;
}

UNROLLED void butterfly_4(lanes *x, lanes quarter) {
    lanes y[4] = {x[0], x[2], x[1], x[3]};
    butterfly_2(&y[0], &y[1]);
    butterfly_2(&y[2], &y[3]);
    butterfly_2(&y[0], &y[2]);
    turned_butterfly_2(&y[1], &y[3], quarter);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++)
        x[i] = y[i];
}

UNROLLED void butterfly_8(lanes *x, lanes quarter) {
    const float root_half = (float)M_SQRT1_2;
    lanes even[4] = {x[0], x[2], x[4], x[6]};
    lanes odd[4] = {x[1], x[3], x[5], x[7]};
    butterfly_4(even, quarter);
    butterfly_4(odd, quarter);
    odd[1] = (odd[1] + swap_parts(odd[1]) * quarter) * root_half;
    odd[3] = (swap_parts(odd[3]) * quarter - odd[3]) * root_half;
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        if (i == 2)
            turned_butterfly_2(&even[i], &odd[i], quarter);
        else
            butterfly_2(&even[i], &odd[i]);
        x[i] = even[i];
        x[i + 4] = odd[i];
    }
}

// Outputs k and radix - k share their cosine terms, and have opposite sine terms.
UNROLLED void odd_butterfly(lanes *x, size_t radix, lanes quarter) {
    lanes y[LANE_FFT_MOST_RADIX] = {x[0]};
#pragma GCC unroll 3
    for (size_t n = 1; 2 * n < radix; n++) {
        butterfly_2(&x[n], &x[radix - n]);
        y[0] += x[n];
    }
#pragma GCC unroll 3
    for (size_t k = 1; 2 * k < radix; k++) {
        y[k] = x[0];
        y[radix - k] = -(lanes){0};
#pragma GCC unroll 3
        for (size_t n = 1; 2 * n < radix; n++) {
            const double angle_rad = 2 * M_PI * (double)(k * n) / (double)radix;
            y[k] += x[n] * (float)cos(angle_rad);
            y[radix - k] += x[radix - n] * (float)sin(angle_rad);
        }
        turned_butterfly_2(&y[k], &y[radix - k], quarter);
    }
#pragma GCC unroll 8
    for (size_t k = 0; k < radix; k++)
        x[k] = y[k];
}

UNROLLED void butterfly(lanes *x, size_t radix, lanes quarter) {
    if (radix == 8)
        butterfly_8(x, quarter);
    else if (radix == 4)
        butterfly_4(x, quarter);
    else if (radix == 2)
        butterfly_2(&x[0], &x[1]);
    else
        odd_butterfly(x, radix, quarter);
}

UNROLLED void deal_to_lanes(const struct lane_fft *plan, const float complex *in,
                            const float complex *weights, lanes quarter, float complex *out) {
    const size_t registers = plan->size / COMPLEX_LANES;
    const float complex *twiddles = plan->twiddles;
    const uint32_t *places = plan->places;
    for (size_t first = 0; first < registers; first += COMPLEX_LANES) {
        lanes x[LANE_FFT_MOST_RADIX];
#pragma GCC unroll 8
        for (size_t n = 0; n < COMPLEX_LANES; n++) {
            x[n] = load(in + n * registers + first);
            if (weights)
                x[n] = product(x[n], load(weights + n * registers + first));
        }
        butterfly(x, COMPLEX_LANES, quarter);
#pragma GCC unroll 8
        for (size_t k = 1; k < COMPLEX_LANES; k++, twiddles += COMPLEX_LANES)
            x[k] = product(x[k], load(twiddles));
        transpose_registers(x);
#pragma GCC unroll 8
        for (size_t n = 0; n < COMPLEX_LANES; n++)
            store(out + places[first + n], x[n]);
    }
}

UNROLLED void run_butterflies(const struct lane_fft_stage *stage, size_t radix, lanes quarter,
                              float complex *values, size_t count) {
    const size_t span = stage->span;
    const float *all_twiddles = stage->twiddles;
    for (float complex *group = values; group < values + count; group += radix * span) {
        const float *twiddles = all_twiddles;
        for (size_t i = 0; i < span; i += COMPLEX_LANES) {
            lanes x[LANE_FFT_MOST_RADIX];
#pragma GCC unroll 8
            for (size_t n = 0; n < radix; n++)
                x[n] = load(group + n * span + i);
            if (i > 0)
#pragma GCC unroll 8
                for (size_t n = 1; n < radix; n++, twiddles += 4)
                    x[n] = x[n] * load_repeated(twiddles) +
                           swap_parts(x[n]) * load_repeated(twiddles + 2);
            butterfly(x, radix, quarter);
#pragma GCC unroll 8
            for (size_t k = 0; k < radix; k++)
                store(group + k * span + i, x[k]);
        }
    }
}

static void run_stage(const struct lane_fft_stage *stage, lanes quarter, float complex *values,
                      size_t count) {
    switch (stage->radix) {
    case 2:
        run_butterflies(stage, 2, quarter, values, count);
        break;
    case 3:
        run_butterflies(stage, 3, quarter, values, count);
        break;
    case 4:
        run_butterflies(stage, 4, quarter, values, count);
        break;
    case 5:
        run_butterflies(stage, 5, quarter, values, count);
        break;
    case 7:
        run_butterflies(stage, 7, quarter, values, count);
        break;
    default:
        run_butterflies(stage, 8, quarter, values, count);
    }
}

static void transform(const struct lane_fft *plan, const float complex *in,
                      const float complex *weights, float complex *out) {
    const lanes quarter = (lanes){EACH_LANE(REAL_NEGATED)} * (float)plan->sign;
    if (weights)
        deal_to_lanes(plan, in, weights, quarter, out);
    else
        deal_to_lanes(plan, in, NULL, quarter, out);
    // Depth first, so that a part is finished while it is in the cache.
    for (size_t end = plan->leaf_size; end <= plan->size; end += plan->leaf_size)
        for (const struct lane_fft_stage *stage = plan->stages;
             stage < plan->stages + plan->stage_count; stage++) {
            const size_t count = max_size(stage->radix * stage->span, plan->leaf_size);
            if (count > plan->leaf_size && end % count != 0)
                break;
            run_stage(stage, quarter, out + end - count, count);
        }
}
