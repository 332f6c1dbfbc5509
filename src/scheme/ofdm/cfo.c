#include "scheme/ofdm/cfo.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

// One transform padded to STEPS_PER_SPACING times its length gives the cost at every step.
enum {
    STEPS_PER_SPACING = 4,
    SEARCH_STEPS = 6,
    KERNEL_STEPS = 6,
    REACH = SEARCH_STEPS + KERNEL_STEPS,
    COSTS = 2 * REACH + 1,
    FEWEST_NULLS = 4,
    FEWEST_PREFIX_SAMPLES = 8,
};

struct ofdm_cfo_search ofdm_cfo_search_create(const struct ofdm *ofdm, size_t period,
                                              struct pool *pool) {
    struct ofdm_cfo_search search = {
        .spacing_hz = 1 / ofdm->useful_s,
        .period = period,
        .band_share = (double)(ofdm->subcarriers - ofdm->nulls.count) / (double)period,
        .fine = fft_create(STEPS_PER_SPACING * period, FFT_FORWARD, pool),
        .nulls = ofdm->inner_nulls,
        .null_bins = POOL_ARRAY(pool, size_t, ofdm->nulls.count),
    };
    for (size_t i = 0; !pool->failed && i < search.nulls.count; i++)
        search.null_bins[i] = STEPS_PER_SPACING * ofdm_bin(ofdm, search.nulls.indices[i], period);
    return search;
}

static void add_null_energy(const struct ofdm_cfo_search *search, const float complex *samples,
                            size_t length, double *cost) {
    const struct fft *fine = &search->fine;
    fft_load(fine, samples, min_size(length, fine->size));
    fft_run(fine);
    for (size_t i = 0; i < search->nulls.count; i++) {
        size_t bin = wrap_index((int64_t)search->null_bins[i] - REACH, fine->size);
        for (size_t step = 0, run = 0; step < COSTS; step += run, bin = 0) {
            run = min_size(COSTS - step, fine->size - bin);
            for (size_t k = 0; k < run; k++)
                cost[step + k] += power_of(fine->out[bin + k]);
        }
    }
}

// The cost is band-limited, so a Lanczos kernel gives it between the steps.
static double cost_between(const double *cost, size_t step, double offset) {
    double sum = 0;
    double weights = 0;
    const double sine = sin(M_PI * offset); // whole steps only change its sign
    for (int i = 1 - KERNEL_STEPS; i < KERNEL_STEPS; i++) {
        const double angle_rad = M_PI * (offset - i);
        const double weight =
            fabs(angle_rad) < 1e-9
                ? 1.0 / KERNEL_STEPS
                : (i % 2 ? -sine : sine) * sin(angle_rad / KERNEL_STEPS) / (angle_rad * angle_rad);
        sum += weight * cost[(int64_t)step + i];
        weights += weight;
    }
    return sum / weights;
}

// The likelihood of a cost J from n nulls, in noise of unknown power, goes as J^-n. With few nulls
// other minima are nearly as likely as the least, which its curvature does not show.
static double variance_from_rivals(const double *cost, size_t best, double terms) {
    double total = 1;
    double moment = 0;
    for (size_t step = REACH - SEARCH_STEPS; step <= REACH + SEARCH_STEPS; step++) {
        const double apart = (double)step - (double)best;
        if (fabs(apart) < 2)
            continue;
        const double weight = pow(fmin(cost[best] / cost[step], 1), terms);
        total += weight;
        moment += weight * apart * apart;
    }
    return moment / total;
}

static struct cfo_estimate from_nulls(const struct ofdm_cfo_search *search,
                                      const struct ofdm_symbols *symbols) {
    const double step_hz = search->spacing_hz / STEPS_PER_SPACING;
    double cost[COSTS] = {0};
    for (size_t i = 0; i < symbols->count; i++)
        add_null_energy(search, symbols->samples + i * symbols->stride + symbols->prefix,
                        symbols->length - symbols->prefix, cost);
    // Nulls in a short pattern or a wide run have further minima a whole spacing away. A slope
    // towards zero settles such ties.
    size_t best = REACH;
    double tilted[COSTS] = {0};
    for (size_t step = 0; step < COSTS; step++) {
        const double spacings = ((double)step - REACH) / STEPS_PER_SPACING;
        tilted[step] = cost[step] * (1 + spacings * spacings / 2);
    }
    for (size_t step = REACH - SEARCH_STEPS; step <= REACH + SEARCH_STEPS; step++)
        best = tilted[step] < tilted[best] ? step : best;
    const double rough = parabola_vertex(cost[best - 1], cost[best], cost[best + 1]);
    const double width = 0.25;
    const double before = cost_between(cost, best, rough - width);
    const double middle = cost_between(cost, best, rough);
    const double after = cost_between(cost, best, rough + width);
    const double terms = (double)(search->nulls.count * symbols->count);
    const double variance =
        cfo_search_variance(middle, (before - 2 * middle + after) / (width * width), terms) +
        variance_from_rivals(tilted, best, terms);
    return (struct cfo_estimate){
        ((double)best - REACH + rough + width * parabola_vertex(before, middle, after)) * step_hz,
        variance * step_hz * step_hz};
}

// The phase of a correlation r over n independent samples has the variance (1 - r^2) / (2 n r^2).
// Noise alone gives r^2 = 1 / n, which is taken off.
static struct cfo_estimate from_prefix(const struct ofdm_cfo_search *search,
                                       const struct ofdm_symbols *symbols) {
    double complex turn = 0;
    double energy = 0;
    for (size_t i = 0; i < symbols->count; i++) {
        const float complex *samples = symbols->samples + i * symbols->stride;
        turn += vector_dot(samples + search->period, samples, symbols->prefix);
        energy += (vector_energy(samples, symbols->prefix) +
                   vector_energy(samples + search->period, symbols->prefix)) /
                  2;
    }
    const double count = (double)(symbols->count * symbols->prefix) * search->band_share;
    const double coherence = pow(cabs(turn) / energy, 2) - 1 / count;
    const double hz_per_rad = search->spacing_hz / (2 * M_PI);
    return (struct cfo_estimate){carg(turn) * hz_per_rad,
                                 coherence > 0 ? (1 - coherence) / (2 * count * coherence) *
                                                     hz_per_rad * hz_per_rad
                                               : INFINITY};
}

struct cfo_estimate ofdm_cfo_estimate(const struct ofdm_cfo_search *search,
                                      const struct ofdm_symbols *symbols) {
    struct cfo_estimate best = {0, INFINITY};
    if (search->nulls.count >= FEWEST_NULLS)
        best = from_nulls(search, symbols);
    if (symbols->prefix * symbols->count < FEWEST_PREFIX_SAMPLES)
        return best;
    // The prefix cannot tell whole spacings, so there it follows the nulls if they are sure.
    struct cfo_estimate prefix = from_prefix(search, symbols);
    if (best.variance_hz2 < pow(search->spacing_hz / STEPS_PER_SPACING, 2))
        prefix.hz += search->spacing_hz * round((best.hz - prefix.hz) / search->spacing_hz);
    return best.variance_hz2 < prefix.variance_hz2 ? best : prefix;
}
