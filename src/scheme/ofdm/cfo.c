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
        .fine = fft_create(STEPS_PER_SPACING * period, FFT_FORWARD, pool),
        .null_bins = POOL_ARRAY(pool, size_t, ofdm->nulls.count),
    };
    bool *is_null = POOL_ARRAY(pool, bool, ofdm->subcarriers);
    if (pool->failed)
        return search;
    for (size_t i = 0; i < ofdm->nulls.count; i++)
        is_null[ofdm->nulls.indices[i]] = true;
    // A null deep in a guard band would add noise and tell nothing.
    for (size_t i = 0; i < ofdm->subcarriers; i++)
        if (is_null[i] &&
            ((i > 0 && !is_null[i - 1]) || (i + 1 < ofdm->subcarriers && !is_null[i + 1])))
            search.null_bins[search.null_count++] = STEPS_PER_SPACING * ofdm_bin(ofdm, i, period);
    return search;
}

static void add_null_energy(const struct ofdm_cfo_search *search, const float complex *samples,
                            size_t length, int64_t center_step, double *cost) {
    const struct fft *fine = &search->fine;
    fft_load(fine, samples, min_size(length, fine->size));
    fft_run(fine);
    for (size_t i = 0; i < search->null_count; i++) {
        size_t bin = wrap_index((int64_t)search->null_bins[i] + center_step - REACH, fine->size);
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

static double from_nulls(const struct ofdm_cfo_search *search, const struct ofdm_symbols *symbols,
                         double expected_hz) {
    const double step_hz = search->spacing_hz / STEPS_PER_SPACING;
    const int64_t center_step = llround(expected_hz / step_hz);
    double cost[COSTS] = {0};
    for (size_t i = 0; i < symbols->count; i++)
        add_null_energy(search, symbols->samples + i * symbols->stride + symbols->prefix,
                        symbols->length - symbols->prefix, center_step, cost);
    // Nulls in a short pattern or a wide run have further minima a whole spacing away. A slope
    // towards the expected value settles such ties.
    size_t best = REACH;
    double least = cost[REACH];
    for (size_t step = REACH - SEARCH_STEPS; step <= REACH + SEARCH_STEPS; step++) {
        const double spacings = ((double)step - REACH) / STEPS_PER_SPACING;
        const double weighted = cost[step] * (1 + spacings * spacings / 2);
        if (weighted < least) {
            least = weighted;
            best = step;
        }
    }
    const double rough = parabola_vertex(cost[best - 1], cost[best], cost[best + 1]);
    const double width = 0.25;
    const double fine =
        parabola_vertex(cost_between(cost, best, rough - width), cost_between(cost, best, rough),
                        cost_between(cost, best, rough + width));
    return ((double)center_step + (double)best - REACH + rough + fine * width) * step_hz;
}

static double from_prefix(const struct ofdm_cfo_search *search, const struct ofdm_symbols *symbols,
                          double expected_hz) {
    double complex turn = 0;
    for (size_t i = 0; i < symbols->count; i++) {
        const float complex *samples = symbols->samples + i * symbols->stride;
        turn += vector_dot(samples + search->period, samples, symbols->prefix);
    }
    turn *= conjf(phasor(expected_hz / search->spacing_hz));
    return expected_hz + carg(turn) / (2 * M_PI) * search->spacing_hz;
}

double ofdm_cfo_estimate(const struct ofdm_cfo_search *search, const struct ofdm_symbols *symbols,
                         double expected_hz) {
    if (search->null_count >= FEWEST_NULLS)
        return from_nulls(search, symbols, expected_hz);
    if (symbols->prefix * symbols->count >= FEWEST_PREFIX_SAMPLES)
        return from_prefix(search, symbols, expected_hz);
    return NAN;
}
