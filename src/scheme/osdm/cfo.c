#include "scheme/osdm/cfo.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

static const double STEP_BINS = 0.125;
static const int NULL_SEARCH_STEPS = 12;

// Rows repeat every M samples, so their energy needs the autocorrelation at multiples of M only:
// cost(e) = Re sum over n of R[n M] weight[n] exp(-j 2 pi e n / N).
struct osdm_cfo_search osdm_cfo_search_create(const struct osdm_demodulator *demodulator,
                                              double bin_hz, struct pool *pool) {
    const struct osdm *osdm = demodulator->osdm;
    const struct osdm_cfo_search search = {
        .demodulator = demodulator,
        .bin_hz = bin_hz,
        .null_weights = POOL_ARRAY(pool, double complex, osdm->rows),
        .terms = POOL_ARRAY(pool, double complex, osdm->rows + 1),
        .spectrum = POOL_ARRAY(pool, float complex, osdm->length),
        .taps = POOL_ARRAY(pool, float complex, osdm->vector_length),
        .power = POOL_ARRAY(pool, float, osdm->vector_length),
    };
    for (size_t group = 0; !pool->failed && group <= osdm->groups; group++)
        for (size_t null = 1; null <= 2 * osdm->doppler_bins; null++) {
            const size_t row = osdm_first_data_row(osdm, group) - null;
            for (size_t n = 0; n < osdm->rows; n++)
                search.null_weights[n] += phasor(-(double)(row * n) / (double)osdm->rows);
        }
    return search;
}

struct objective {
    double (*cost)(const struct objective *objective, double cfo_bins);
    const struct osdm_cfo_search *search;
    const struct osdm_samples *samples;
    double terms; // the noise powers that the cost sums
};

// A grid of `steps` to either side, then two parabolas.
static struct cfo_estimate minimize(const struct objective *objective, double center_bins,
                                    int steps) {
    double best_bins = center_bins;
    double least = INFINITY;
    for (int step = -steps; step <= steps; step++) {
        const double cost = objective->cost(objective, center_bins + step * STEP_BINS);
        if (cost < least) {
            least = cost;
            best_bins = center_bins + step * STEP_BINS;
        }
    }
    double variance = INFINITY;
    for (int pass = 0; pass < 2; pass++) {
        const double width_bins = pass == 0 ? STEP_BINS : STEP_BINS / 4;
        const double before = objective->cost(objective, best_bins - width_bins);
        const double middle = objective->cost(objective, best_bins);
        const double after = objective->cost(objective, best_bins + width_bins);
        best_bins += width_bins * parabola_vertex(before, middle, after);
        variance = cfo_search_variance(
            middle, (before - 2 * middle + after) / (width_bins * width_bins), objective->terms);
    }
    const double bin_hz = objective->search->bin_hz;
    return (struct cfo_estimate){best_bins * bin_hz, variance * bin_hz * bin_hz};
}

static double null_energy(const struct objective *objective, double cfo_bins) {
    const size_t rows = objective->search->demodulator->osdm->rows;
    const double complex turn = cexp(-2 * M_PI * I * cfo_bins / (double)rows);
    double complex sum = 0;
    for (size_t n = rows; n > 0; n--)
        sum = (sum + objective->search->terms[n]) * turn;
    return creal(objective->search->terms[0] + 2 * sum);
}

struct cfo_estimate osdm_cfo_from_nulls(const struct osdm_cfo_search *search,
                                        const struct osdm_samples *samples) {
    const struct osdm *osdm = search->demodulator->osdm;
    if (osdm->doppler_bins == 0)
        return (struct cfo_estimate){0, INFINITY};
    for (size_t n = 0; n <= osdm->rows; n++) {
        const size_t lag = n * osdm->vector_length;
        search->terms[n] = search->null_weights[n % osdm->rows] *
                           vector_dot(samples->values + lag, samples->values, samples->count - lag);
    }
    const double nulls = creal(search->null_weights[0]) * (double)osdm->vector_length;
    return minimize(&(struct objective){null_energy, search, samples, nulls}, 0, NULL_SEARCH_STEPS);
}

struct dominance {
    double share;
    int64_t strongest_bin;
};

static struct dominance measure_dominance(const struct osdm_cfo_search *search,
                                          const struct osdm_samples *samples, double cfo_bins) {
    const struct osdm *osdm = search->demodulator->osdm;
    osdm_demodulate(search->demodulator, samples, cfo_bins, search->spectrum);
    struct dominance dominance = {0};
    double total = 0;
    double strongest = 0;
    for (int64_t bin = -(int64_t)osdm->doppler_bins; bin <= (int64_t)osdm->doppler_bins; bin++) {
        osdm_pilot_taps(search->demodulator, search->spectrum, bin, search->taps);
        vector_power(search->taps, osdm->vector_length, search->power);
        const double dominant = search->power[index_of_largest(search->power, osdm->vector_length)];
        dominance.share += dominant;
        total += vector_sum(search->power, osdm->vector_length);
        if (dominant > strongest) {
            strongest = dominant;
            dominance.strongest_bin = bin;
        }
    }
    dominance.share = total > 0 ? dominance.share / total : 0;
    return dominance;
}

static double lack_of_dominance(const struct objective *objective, double cfo_bins) {
    return 1 - measure_dominance(objective->search, objective->samples, cfo_bins).share;
}

// The share peaks wherever the dominant path falls on any of the Doppler bins. So one bin's width
// is searched, and the path is then moved to bin 0.
struct cfo_estimate osdm_cfo_from_dominant_path(const struct osdm_cfo_search *search,
                                                const struct osdm_samples *samples) {
    const struct osdm *osdm = search->demodulator->osdm;
    const double taps = (double)((2 * osdm->doppler_bins + 1) * osdm->vector_length);
    struct cfo_estimate estimate = minimize(
        &(struct objective){lack_of_dominance, search, samples, taps},
        (double)measure_dominance(search, samples, 0).strongest_bin, (int)(0.5 / STEP_BINS));
    estimate.hz +=
        search->bin_hz *
        (double)measure_dominance(search, samples, estimate.hz / search->bin_hz).strongest_bin;
    return estimate;
}
