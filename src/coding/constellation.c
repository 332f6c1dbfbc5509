#include "coding/constellation.h"

#include "base/numbers.h"

const char *const MODULATION_NAMES[] = {"bpsk", "qpsk", "8psk", "16qam", NULL};

static float sign_of_bit(size_t label, size_t place) {
    return (label >> place & 1) ? -1.0F : 1.0F;
}

struct constellation constellation_of(enum modulation modulation) {
    const size_t bits = (size_t)modulation + 1;
    struct constellation result = {.bits = bits, .size = (size_t)1 << bits};
    for (size_t k = 0; k < result.size; k++)
        switch (modulation) {
        case MODULATION_BPSK:
            result.points[k] = sign_of_bit(k, 0);
            break;
        case MODULATION_QPSK:
            result.points[k] = complex_of(sign_of_bit(k, 1), sign_of_bit(k, 0)) / sqrtf(2);
            break;
        case MODULATION_8PSK:
            result.points[k ^ k >> 1] = phasor((double)k / 8);
            break;
        case MODULATION_16QAM:
            result.points[k] = complex_of(sign_of_bit(k, 3) * (2 - sign_of_bit(k, 1)),
                                          sign_of_bit(k, 2) * (2 - sign_of_bit(k, 0))) /
                               sqrtf(10);
            break;
        }
    return result;
}

struct constellation constellation_natural_psk(size_t bits) {
    struct constellation result = {.bits = bits, .size = (size_t)1 << bits};
    for (size_t k = 0; k < result.size; k++)
        result.points[k] = phasor((double)k / (double)result.size);
    return result;
}

// The squared distance less |symbol|^2, which would swamp the differences for a wild symbol.
static float relative_distance(float complex point, float complex symbol) {
    return power_of(point) - 2 * (crealf(point) * crealf(symbol) + cimagf(point) * cimagf(symbol));
}

float complex constellation_nearest(const struct constellation *constellation,
                                    float complex symbol) {
    size_t nearest = 0;
    float least = INFINITY;
    for (size_t k = 0; k < constellation->size; k++) {
        const float distance = relative_distance(constellation->points[k], symbol);
        nearest = distance < least ? k : nearest;
        least = distance < least ? distance : least;
    }
    return constellation->points[nearest];
}

UNROLLED void demap_bits(const float complex *points, size_t bits, const float complex *symbols,
                         const float *variances, quad *llrs) {
    const quad low = quad_load(symbols);
    const quad high = quad_load(symbols + 2);
    const quad real = 2 * __builtin_shufflevector(low, high, 0, 2, 4, 6);
    const quad imaginary = 2 * __builtin_shufflevector(low, high, 1, 3, 5, 7);
    quad least[MAX_SYMBOL_BITS][2];
    for (size_t bit = 0; bit < bits; bit++)
        least[bit][0] = least[bit][1] = (quad){INFINITY, INFINITY, INFINITY, INFINITY};
    const size_t size = (size_t)1 << bits;
#pragma GCC unroll 16
    for (size_t k = 0; k < size; k++) {
        const quad distance =
            power_of(points[k]) - (crealf(points[k]) * real + cimagf(points[k]) * imaginary);
#pragma GCC unroll 4
        for (size_t bit = 0; bit < bits; bit++) {
            quad *slot = &least[bit][k >> (bits - 1 - bit) & 1];
            *slot = quad_min(distance, *slot);
        }
    }
    for (size_t bit = 0; bit < bits; bit++)
        llrs[bit] = (least[bit][1] - least[bit][0]) / quad_load(variances);
}

void constellation_demap(const struct constellation *constellation, const float complex *symbols,
                         const float *variances, quad *llrs) {
    switch (constellation->bits) {
    case 1:
        demap_bits(constellation->points, 1, symbols, variances, llrs);
        break;
    case 2:
        demap_bits(constellation->points, 2, symbols, variances, llrs);
        break;
    case 3:
        demap_bits(constellation->points, 3, symbols, variances, llrs);
        break;
    default:
        demap_bits(constellation->points, 4, symbols, variances, llrs);
    }
}
