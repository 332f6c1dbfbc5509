#include "acquire/profile.h"

#include "base/numbers.h"
#include "detect/energy.h"

// Noise gives a profile a false path of each width with a chance of exp(-this).
static const double FALSE_PATH_NATS = 3;

// The powers are averaged over this many segments, and the profiles move this share of the way to
// what they show.
static const double MOST_LOOKS = 4;
static const float LEARNING_SHARE = 0.4F;

// They also move this share of the way back to what they were once MOST_LOOKS had been seen. Else
// the least bias in a segment's delay would add up, and the profiles slide away.
static const float RESTORING_SHARE = 0.08F;

void profile_estimate(const float *power, size_t count, double looks, double lags_per_cell,
                      float *scratch, float *snrs) {
    float *rest = scratch;
    const float limit =
        (float)energy_threshold(looks, log((double)count / lags_per_cell + 1) + FALSE_PATH_NATS);
    for (size_t lag = 0; lag < count; lag++) {
        snrs[lag] = power[lag] > limit ? power[lag] - 1 : 0;
        rest[lag] = power[lag] > limit ? 1 : power[lag];
    }
    for (size_t width = 2 * (size_t)(2 * lags_per_cell); 2 * width <= count; width *= 4) {
        const double cells = looks * (double)width / lags_per_cell;
        const double threshold =
            energy_threshold(cells, log((double)(2 * count) / (double)width) + FALSE_PATH_NATS);
        for (size_t first = 0; first + width <= count; first += width / 2) {
            const float mean = vector_sum(rest + first, width) / (float)width;
            for (size_t lag = first; mean > threshold && lag < first + width; lag++)
                snrs[lag] = greater(mean - 1, snrs[lag]);
        }
        for (size_t lag = 0; lag < count; lag++)
            rest[lag] = snrs[lag] > 0 ? 1 : rest[lag];
    }
}

double power_roughness(const float *power, size_t count, double lags_per_cell) {
    const size_t step = (size_t)(2 * lags_per_cell);
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t lag = step; lag < count; lag++)
        sum += fabsf(power[lag] - power[lag - step]);
    return count > step ? sum * (double)count / (double)(count - step) : NAN;
}

struct profiles profiles_create(size_t hydrophones, size_t count, const struct replica *replica,
                                struct pool *pool) {
    return (struct profiles){
        .hydrophones = hydrophones,
        .count = count,
        .decimation = replica->decimation,
        .spacing_s = 1 / replica->sampling.rate_hz,
        .lags_per_cell = replica->lags_per_cell,
        .first_s = POOL_ARRAY(pool, double, hydrophones),
        .shares = POOL_ARRAY(pool, float, hydrophones *count),
        .early = POOL_ARRAY(pool, float, hydrophones *count),
        .means = POOL_ARRAY(pool, float, hydrophones *count),
    };
}

// Each lag's energy is spread under a triangle as wide as the coarser of the two cells.
struct profiles profiles_regrid(const struct profiles *from, const struct replica *replica,
                                struct pool *pool) {
    const double spacing_s = 1 / replica->sampling.rate_hz;
    const double ratio = from->spacing_s / spacing_s;
    const double margin = ratio < 1 ? ceil(8 * replica->lags_per_cell) : 0;
    const double reach = fmax(ratio, replica->lags_per_cell);
    const double gain = ratio / from->lags_per_cell * replica->lags_per_cell / reach;
    const struct profiles to = profiles_create(
        from->hydrophones, (size_t)((double)from->count * ratio + 2 * margin) + 1, replica, pool);
    for (size_t h = 0; !pool->failed && h < from->hydrophones; h++) {
        to.first_s[h] = from->first_s[h] - margin * spacing_s;
        for (size_t lag = 0; lag < from->count; lag++) {
            const double place = margin + (double)lag * ratio;
            const double share = gain * from->shares[h * from->count + lag];
            for (size_t i = (size_t)fmax(ceil(place - reach), 0);
                 i < to.count && (double)i < place + reach; i++)
                to.shares[h * to.count + i] +=
                    (float)(share * (1 - fabs((double)i - place) / reach));
        }
    }
    return to;
}

void profiles_learn(struct profiles *profiles, const float *powers, const struct replica *replica,
                    float *scratch) {
    const size_t count = profiles->count;
    const double cells = replica_cells(replica);
    const bool is_like = cells < 2 * profiles->cells && profiles->cells < 2 * cells;
    profiles->looks = is_like ? fmin(profiles->looks + 1, MOST_LOOKS) : 1;
    profiles->cells += (cells - profiles->cells) / profiles->looks;
    profiles->lessons++;
    const float weight = (float)(1 / profiles->looks);
    const float gain = LEARNING_SHARE / (float)profiles->cells;
    for (size_t first = 0; first < profiles->hydrophones * count; first += count) {
        float *means = profiles->means + first;
        for (size_t lag = 0; lag < count; lag++)
            means[lag] += weight * (powers[first + lag] - means[lag]);
        profile_estimate(means, count, profiles->looks, replica->lags_per_cell, scratch + count,
                         scratch);
        float *shares = profiles->shares + first;
        float *early = profiles->early + first;
        for (size_t lag = 0; lag < count; lag++) {
            early[lag] = profiles->lessons < (size_t)MOST_LOOKS ? shares[lag] : early[lag];
            shares[lag] += gain * scratch[lag] - LEARNING_SHARE * shares[lag] +
                           RESTORING_SHARE * (early[lag] - shares[lag]);
        }
    }
}
