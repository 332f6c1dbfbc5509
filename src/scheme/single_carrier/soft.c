#include "scheme/single_carrier/soft.h"

#include "base/numbers.h"

enum { LANES = 4 };

static quad quad_of(float value) {
    return (quad){value, value, value, value};
}

static float quad_sum(quad values) {
    return (values[0] + values[1]) + (values[2] + values[3]);
}

// exp(-x) for x >= 0, as (1 - x / 32)^32 with its second-order term: within 1 % up to x = 4.
static quad quad_decay(quad x) {
    const quad small = quad_min(x, quad_of(24)) * (1.0F / 32);
    quad value = 1 - small + small * small / 2;
    for (int i = 0; i < 5; i++)
        value *= value;
    return value;
}

struct lane_sums {
    quad power, agreement, sent_power, doubt, cross, cross_square, distance;
    quad totals; // the product of the likelihoods' sums, each at most MAX_POINTS
};

// `used` is 1 in the lanes that hold a symbol.
UNROLLED void decide_lanes(const float complex *points, size_t size, const float complex *values,
                           quad used, float precision, float complex *means,
                           struct lane_sums *sums) {
    const quad low = quad_load(values);
    const quad high = quad_load(values + 2);
    const quad real = __builtin_shufflevector(low, high, 0, 2, 4, 6);
    const quad imaginary = __builtin_shufflevector(low, high, 1, 3, 5, 7);
    quad distances[MAX_POINTS];
    quad least = quad_of(INFINITY);
    for (size_t k = 0; k < size; k++) {
        const quad across = real - crealf(points[k]);
        const quad up = imaginary - cimagf(points[k]);
        distances[k] = across * across + up * up;
        least = quad_min(distances[k], least);
    }
    quad total = {0};
    quad mean_real = {0};
    quad mean_imaginary = {0};
    quad sent_power = {0};
    for (size_t k = 0; k < size; k++) {
        const quad weight = quad_decay((distances[k] - least) * precision);
        total += weight;
        mean_real += weight * crealf(points[k]);
        mean_imaginary += weight * cimagf(points[k]);
        sent_power += weight * power_of(points[k]);
    }
    const quad scale = used / total;
    mean_real *= scale;
    mean_imaginary *= scale;
    const quad cross = imaginary * mean_real - real * mean_imaginary;
    sums->power += real * real + imaginary * imaginary;
    sums->agreement += real * mean_real + imaginary * mean_imaginary;
    sums->sent_power += sent_power * scale;
    sums->doubt += sent_power * scale - mean_real * mean_real - mean_imaginary * mean_imaginary;
    sums->cross += cross;
    sums->cross_square += cross * cross;
    sums->distance += used * least;
    sums->totals *= used * total + (1 - used);
    for (size_t i = 0; i < LANES; i++)
        means[i] = complex_of(mean_real[i], mean_imaginary[i]);
}

// Few enough symbols that a lane's product of totals stays in range.
enum { RUN_SYMBOLS = 16 * LANES };

static void decide_run(const struct constellation *constellation, const float complex *values,
                       size_t count, float variance, float complex *means, struct soft_sums *sums) {
    struct lane_sums lanes = {.totals = quad_of(1)};
    const size_t whole = count - count % LANES;
    for (size_t i = 0; i < whole; i += LANES)
        decide_lanes(constellation->points, constellation->size, values + i, quad_of(1),
                     1 / variance, means + i, &lanes);
    if (whole < count) {
        float complex rest[LANES] = {0};
        quad used = {0};
        for (size_t i = whole; i < count; i++) {
            rest[i - whole] = values[i];
            used[i - whole] = 1;
        }
        decide_lanes(constellation->points, constellation->size, rest, used, 1 / variance, rest,
                     &lanes);
        memcpy(means + whole, rest, (count - whole) * sizeof *rest);
    }
    const double slope = 2 / (double)variance;
    const quad totals = lanes.totals;
    const struct soft_sums run = {
        .count = (double)count,
        .power = quad_sum(lanes.power),
        .agreement = quad_sum(lanes.agreement),
        .sent_power = quad_sum(lanes.sent_power),
        .doubt = fmaxf(quad_sum(lanes.doubt), 0),
        .phase_score = slope * quad_sum(lanes.cross),
        .phase_square = slope * slope * quad_sum(lanes.cross_square),
        .log_likelihood = log((double)totals[0] * totals[1] * totals[2] * totals[3]) -
                          quad_sum(lanes.distance) / variance -
                          (double)count * logf((float)constellation->size * variance),
    };
    soft_sums_add(sums, &run);
}

void soft_decide(const struct constellation *constellation, const float complex *values,
                 size_t count, float variance, float complex *means, struct soft_sums *sums) {
    for (size_t i = 0; i < count; i += RUN_SYMBOLS)
        decide_run(constellation, values + i, min_size(RUN_SYMBOLS, count - i), variance, means + i,
                   sums);
}

void soft_sums_add(struct soft_sums *sums, const struct soft_sums *more) {
    sums->count += more->count;
    sums->power += more->power;
    sums->agreement += more->agreement;
    sums->sent_power += more->sent_power;
    sums->doubt += more->doubt;
    sums->phase_score += more->phase_score;
    sums->phase_square += more->phase_square;
    sums->log_likelihood += more->log_likelihood;
}

double soft_error_power(const struct soft_sums *sums) {
    return (sums->power - 2 * sums->agreement + sums->sent_power) / sums->count;
}

double soft_evidence_nats(const struct soft_sums *sums) {
    return sums->power > 0
               ? sums->log_likelihood + sums->count * (1 + log(sums->power / sums->count))
               : -sums->count;
}

size_t constellation_symmetry(const struct constellation *constellation) {
    for (size_t turns = constellation->size; turns > 1; turns--) {
        float error = 0;
        for (size_t k = 0; k < constellation->size; k++) {
            const float complex turned = constellation->points[k] * phasor(1 / (double)turns);
            error += power_of(turned - constellation_nearest(constellation, turned));
        }
        if (error < 1e-6F)
            return turns;
    }
    return 1;
}
