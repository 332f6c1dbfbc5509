#include "scheme/block_cfo.h"

#include "base/numbers.h"

// A variance from this many values is good to a quarter.
enum { GROUP_ESTIMATES = 32, FEWEST_GROUP_BLOCKS = 4 };

// The warp has far more evidence than a few nulls, whose variance is itself a guess. So it is left
// only for a mean that is this sure.
static const double SURE_SIGMAS = 3;

// Keeps the weights finite for a signal without noise.
static const double LEAST_VARIANCE_HZ2 = 1e-12;

// Of estimates weighted by their precisions.
struct sums {
    double count;
    double weights;
    double square_weights;
    double values;
    double squares;
};

// Cochran's Q beyond its degrees of freedom, and what a variance of 1 would add to it.
struct scatter {
    double excess;
    double scale;
};

double cfo_search_variance(double least_cost, double curvature, double terms) {
    return curvature > 0 && terms > 1 ? fmax(least_cost, 0) / (terms - 1) / curvature : INFINITY;
}

size_t cfo_group_blocks(size_t blocks, size_t hydrophones) {
    const size_t wanted = max_size(GROUP_ESTIMATES / hydrophones, FEWEST_GROUP_BLOCKS);
    const size_t groups = max_size(blocks / wanted, 1);
    return (blocks + groups - 1) / groups;
}

static void add(struct sums *sums, struct cfo_estimate estimate, double spread_hz2) {
    const double weight = 1 / (estimate.variance_hz2 + spread_hz2 + LEAST_VARIANCE_HZ2);
    if (!(weight > 0) || !isfinite(estimate.hz))
        return;
    sums->count++;
    sums->weights += weight;
    sums->square_weights += weight * weight;
    sums->values += weight * estimate.hz;
    sums->squares += weight * estimate.hz * estimate.hz;
}

static struct sums sums_of(const struct cfo_estimate *estimates, size_t count, double spread_hz2) {
    struct sums sums = {0};
    for (size_t i = 0; i < count; i++)
        add(&sums, estimates[i], spread_hz2);
    return sums;
}

static struct cfo_estimate mean_estimate(struct sums sums) {
    return sums.count > 0 ? (struct cfo_estimate){sums.values / sums.weights, 1 / sums.weights}
                          : (struct cfo_estimate){0, INFINITY};
}

static void add_scatter(struct scatter *scatter, struct sums sums) {
    if (sums.count < 2)
        return;
    scatter->excess += sums.squares - sums.values * sums.values / sums.weights - (sums.count - 1);
    scatter->scale += sums.weights - sums.square_weights / sums.weights;
}

static double spread_of(struct scatter scatter, double most_hz2) {
    return scatter.scale > 0 ? clamp(scatter.excess / scatter.scale, 0, most_hz2) : 0;
}

static double posterior_hz(struct cfo_estimate estimate, double prior_hz, double spread_hz2) {
    const double share = spread_hz2 / (spread_hz2 + estimate.variance_hz2);
    return share > 0 && isfinite(estimate.hz) ? prior_hz + share * (estimate.hz - prior_hz)
                                              : prior_hz;
}

void cfo_shrink(const struct cfo_estimate *estimates, size_t blocks, size_t hydrophones,
                double max_cfo_hz, double *cfo_hz) {
    const double most_hz2 = max_cfo_hz * max_cfo_hz / 3; // of an even spread between the bounds
    const struct cfo_estimate *const end = estimates + blocks * hydrophones;
    struct scatter within = {0};
    for (const struct cfo_estimate *block = estimates; block < end; block += hydrophones)
        add_scatter(&within, sums_of(block, hydrophones, 0));
    const double hydrophone_hz2 = spread_of(within, most_hz2);

    double block_hz2 = 0;
    struct sums packet = {0};
    for (size_t pass = 0; pass < 2; pass++) {
        struct scatter between = {0};
        add_scatter(&between, packet);
        block_hz2 = spread_of(between, most_hz2);
        packet = (struct sums){0};
        for (const struct cfo_estimate *block = estimates; block < end; block += hydrophones)
            add(&packet, mean_estimate(sums_of(block, hydrophones, hydrophone_hz2)), block_hz2);
    }
    const struct cfo_estimate mean = mean_estimate(packet);
    const double packet_hz = posterior_hz(
        mean, 0, clamp(mean.hz * mean.hz - pow(SURE_SIGMAS, 2) * mean.variance_hz2, 0, most_hz2));

    for (const struct cfo_estimate *block = estimates; block < end; block += hydrophones) {
        const double block_hz = posterior_hz(
            mean_estimate(sums_of(block, hydrophones, hydrophone_hz2)), packet_hz, block_hz2);
        for (size_t h = 0; h < hydrophones; h++)
            *cfo_hz++ =
                clamp(posterior_hz(block[h], block_hz, hydrophone_hz2), -max_cfo_hz, max_cfo_hz);
    }
}
