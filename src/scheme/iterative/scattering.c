// Two estimates of a cell's mean power are joined. The product of a delay and a Doppler profile is
// precise, and suits diffuse scattering. The mean over the cells nearby is noisy, but finds a path
// that has a Doppler of its own.
#include "scheme/iterative/scattering.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <string.h>

enum { FIT_ROUNDS = 2, NEAR_BINS = 2, NEAR_CELLS = 3 * (2 * NEAR_BINS + 1) };

// Most cells hold noise only, and would let some of it in by chance.
static const float THRESHOLD = 1.35F;

static const float TINY = 1e-12F;

struct scattering scattering_create(size_t taps, size_t bins, struct pool *pool) {
    return (struct scattering){taps,
                               bins,
                               POOL_ARRAY(pool, float, taps),
                               POOL_ARRAY(pool, float, bins),
                               POOL_ARRAY(pool, float, 2 * bins),
                               POOL_ARRAY(pool, float, bins + (size_t)2 * NEAR_BINS)};
}

static void start_profiles(const struct scattering *scattering, const float *powers) {
    const size_t bins = scattering->bins;
    memset(scattering->by_bin, 0, bins * sizeof *scattering->by_bin);
    float total = TINY;
    for (size_t tap = 0; tap < scattering->taps; tap++, powers += bins) {
        const float snr = greater(vector_sum(powers, bins) / (float)bins - 1, 0);
        const float weight = snr / (snr + 1);
        scattering->by_tap[tap] = snr;
        total += weight * snr;
        for (size_t bin = 0; bin < bins; bin++)
            scattering->by_bin[bin] += weight * (powers[bin] - 1);
    }
    for (size_t bin = 0; bin < bins; bin++)
        scattering->by_bin[bin] = greater(scattering->by_bin[bin] / total, 0);
}

// One step of Fisher scoring on each profile, the powers being exponentially distributed.
static void refine_profiles(const struct scattering *scattering, const float *powers) {
    const size_t bins = scattering->bins;
    const float *restrict by_bin = scattering->by_bin;
    float *restrict excesses = scattering->sums;
    float *restrict informations = scattering->sums + bins;
    memset(scattering->sums, 0, 2 * bins * sizeof *scattering->sums);
    for (size_t tap = 0; tap < scattering->taps; tap++, powers += bins) {
        float level = scattering->by_tap[tap];
        float excess = 0;
        float information = TINY;
#pragma omp simd reduction(+ : excess, information)
        for (size_t bin = 0; bin < bins; bin++) {
            const float mean = 1 + level * by_bin[bin];
            const float weight = by_bin[bin] / (mean * mean);
            excess += weight * (powers[bin] - 1);
            information += weight * by_bin[bin];
        }
        level = scattering->by_tap[tap] = greater(excess / information, 0);
        for (size_t bin = 0; level > 0 && bin < bins; bin++) {
            const float mean = 1 + level * by_bin[bin];
            const float weight = level / (mean * mean);
            excesses[bin] += weight * (powers[bin] - 1);
            informations[bin] += weight * level;
        }
    }
    for (size_t bin = 0; bin < bins; bin++)
        scattering->by_bin[bin] = greater(excesses[bin] / (informations[bin] + TINY), 0);
}

void scattering_gains(const struct scattering *scattering, const float *powers, float *gains) {
    const size_t bins = scattering->bins;
    start_profiles(scattering, powers);
    for (size_t round = 0; round < FIT_ROUNDS; round++)
        refine_profiles(scattering, powers);
    float *restrict line = scattering->line;
    for (size_t tap = 0; tap < scattering->taps; tap++, gains += bins) {
        const float *here = powers + tap * bins;
        const float *before = tap > 0 ? here - bins : here;
        const float *after = tap + 1 < scattering->taps ? here + bins : here;
        for (size_t bin = 0; bin < bins; bin++)
            line[NEAR_BINS + bin] = before[bin] + here[bin] + after[bin];
        memcpy(line, line + bins, NEAR_BINS * sizeof *line);
        memcpy(line + NEAR_BINS + bins, line + NEAR_BINS, NEAR_BINS * sizeof *line);
        const float level = scattering->by_tap[tap];
#pragma omp simd
        for (size_t bin = 0; bin < bins; bin++) {
            float near = TINY;
            for (size_t i = 0; i <= (size_t)2 * NEAR_BINS; i++)
                near += line[bin + i];
            const float mean = sqrtf((1 + level * scattering->by_bin[bin]) * near / NEAR_CELLS);
            gains[bin] = greater(1 - THRESHOLD / mean, 0);
        }
    }
}
