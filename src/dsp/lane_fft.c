#include "dsp/lane_fft.h"

#include "base/numbers.h"

enum { MOST_LEAF_VALUES = 2048 };

// 1 if there is none. Two stages of 4 are quicker than one of 8 and one of 2.
static size_t next_radix(size_t length) {
    static const size_t RADICES[] = {8, 4, 2, 7, 5, 3};
    if (length % 32 == 16)
        return 4;
    for (size_t i = 0; i < COUNT_OF(RADICES); i++)
        if (length % RADICES[i] == 0)
            return RADICES[i];
    return 1;
}

bool lane_fft_fits(size_t size, size_t complex_lanes) {
    if (size == 0 || size % (complex_lanes * complex_lanes) != 0)
        return false;
    while (next_radix(size) > 1)
        size /= next_radix(size);
    return size == 1;
}

static float complex root_of_unity(size_t power, size_t order, int sign) {
    return (float complex)cexp(2 * M_PI * I * sign * (double)power / (double)order);
}

static const float *stage_twiddles(size_t radix, size_t butterflies, int sign, struct pool *pool) {
    float *twiddles = POOL_ARRAY(pool, float, 4 * (radix - 1) * (butterflies - 1));
    float *next = twiddles;
    for (size_t i = 1; twiddles && i < butterflies; i++)
        for (size_t n = 1; n < radix; n++, next += 4) {
            const float complex root = root_of_unity(i * n, radix * butterflies, sign);
            next[0] = next[1] = crealf(root);
            next[2] = -cimagf(root);
            next[3] = cimagf(root);
        }
    return twiddles;
}

// Digit reversal: the last stage takes the lowest digit.
static uint32_t place_of(const struct lane_fft *plan, size_t index) {
    size_t place = 0;
    for (size_t stage = plan->stage_count; stage-- > 0 && plan->stages[stage].radix > 1;) {
        place += index % plan->stages[stage].radix * plan->stages[stage].span;
        index /= plan->stages[stage].radix;
    }
    return (uint32_t)place;
}

const struct lane_fft *lane_fft_create(size_t size, int sign, size_t complex_lanes,
                                       struct pool *pool) {
    const size_t registers = size / complex_lanes;
    struct lane_fft *plan = POOL_NEW(pool, struct lane_fft);
    float complex *twiddles = POOL_ARRAY(pool, float complex, size - registers);
    uint32_t *places = POOL_ARRAY(pool, uint32_t, registers);
    if (pool->failed)
        return NULL;
    *plan = (struct lane_fft){.size = size, .sign = sign, .twiddles = twiddles, .places = places};
    for (size_t span = complex_lanes; span < size;) {
        const size_t radix = next_radix(size / span);
        plan->stages[plan->stage_count++] = (struct lane_fft_stage){
            radix, span, stage_twiddles(radix, span / complex_lanes, sign, pool)};
        span *= radix;
        if (span <= MOST_LEAF_VALUES)
            plan->leaf_size = span;
    }
    for (size_t first = 0; first < registers; first += complex_lanes)
        for (size_t k = 1; k < complex_lanes; k++)
            for (size_t lane = 0; lane < complex_lanes; lane++)
                *twiddles++ = root_of_unity(k * (first + lane), size, sign);
    for (size_t i = 0; i < registers; i++)
        places[i] = place_of(plan, i);
    return pool->failed ? NULL : plan;
}
