#include "scheme/ofdm/weights.h"

#include <string.h>

enum { MOST_BANDS = 64, ROWS = 3 };

// A narrower average must predict this much better, lest it win by chance.
static const double OCCAM_NATS = 2;

// Taps make a response that repeats, so an estimate rings where the band's two ends meet. That
// error comes and goes with the paths' delays, and says nothing of the noise.
enum { EDGE_SHARE = 32 };

// Rounding and resampling leave at least this share of the signal.
static const double NOISE_FLOOR_SHARE = 1e-5;

// Weights that are out by less than this factor lose at most 2 dB, so their decisions will do.
static const double MUCH_CHANGE = 4;

// A subcarrier keeps this much of its weight, so that a lone hydrophone still gives its symbols.
static const double LEAST_FIT = 0.01;

struct band_sums {
    double places;
    double errors;     // |y - p|^2
    double expected;   // |p|^2
    double agreements; // Re y conj(p)
};

struct ofdm_weights ofdm_weights_create(const struct reception *reception, const double *noise,
                                        struct pool *pool) {
    const struct ofdm *ofdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t bands = min_size(ofdm->subcarriers, MOST_BANDS);
    const struct ofdm_weights weights = {
        .ofdm = ofdm,
        .hydrophones = hydrophones,
        .bands = bands,
        .band_width = (ofdm->subcarriers + MOST_BANDS - 1) / MOST_BANDS,
        .has_one_symbol =
            (reception->blocks.end - reception->blocks.first) * ofdm->symbols_per_block == 1,
        .noise = noise,
        .sums = POOL_ARRAY(pool, struct band_sums, hydrophones * ROWS * bands),
        .gains = POOL_ARRAY(pool, float, hydrophones * ofdm->subcarriers),
    };
    for (size_t h = 0; !pool->failed && h < hydrophones; h++) {
        const float gain = noise[h] > 0 ? (float)(1 / sqrt(noise[h])) : 0;
        for (size_t k = 0; k < ofdm->subcarriers; k++)
            weights.gains[h * ofdm->subcarriers + k] = gain;
    }
    return weights;
}

// The nearest subcarrier that is clear of the edges.
static size_t inside_edges(const struct ofdm *ofdm, size_t subcarrier) {
    const size_t edge = ofdm->differential ? 0 : ofdm->subcarriers / EDGE_SHARE;
    return min_size(max_size(subcarrier, edge), ofdm->subcarriers - 1 - edge);
}

static struct band_sums *sums_of(const struct ofdm_weights *weights, size_t hydrophone) {
    return weights->sums + hydrophone * ROWS * weights->bands;
}

static void add_sums(struct band_sums *total, struct band_sums more, double share) {
    total->places += share * more.places;
    total->errors += share * more.errors;
    total->expected += share * more.expected;
    total->agreements += share * more.agreements;
}

void ofdm_weights_add(const struct ofdm_weights *weights, size_t hydrophone, size_t symbol,
                      const float complex *values, const float complex *expected, float weight) {
    const struct index_set data = weights->ofdm->data;
    const uint32_t width = (uint32_t)weights->band_width;
    for (size_t i = 0; i < data.count; i++) {
        const uint32_t k = data.indices[i];
        const size_t half = (weights->has_one_symbol ? i : symbol) % 2;
        if (expected[k] == 0 || inside_edges(weights->ofdm, k) != k)
            continue;
        const struct band_sums own = {1, weight * power_of(values[k] - expected[k]),
                                      weight * power_of(expected[k]),
                                      weight * crealf(values[k] * conjf(expected[k]))};
        add_sums(sums_of(weights, hydrophone) + (1 + half) * weights->bands + k / width, own, 1);
    }
}

void ofdm_weights_clear(const struct ofdm_weights *weights) {
    memset(weights->sums, 0, weights->hydrophones * ROWS * weights->bands * sizeof *weights->sums);
}

// Under a triangle that reaches less than `width` bands to either side; 0 takes all alike.
static struct band_sums sums_near(const struct band_sums *sums, size_t bands, size_t band,
                                  size_t width) {
    const struct overlap near =
        width ? overlap_of((int64_t)band + 1 - (int64_t)width, 2 * width - 1, bands)
              : (struct overlap){0, 0, bands};
    const double slope = width ? 1 / (double)width : 0;
    struct band_sums total = {0};
    for (size_t i = near.from; i < near.from + near.count; i++)
        add_sums(&total, sums[i], 1 - fabs((double)i - (double)band) * slope);
    return total;
}

// The negative log-likelihood of one half's errors, given the other's. Halves may differ in level.
static double cost_of(const struct band_sums *judged, const struct band_sums *given, size_t bands,
                      size_t width) {
    const struct band_sums all = sums_near(given, bands, 0, 0);
    double places = 0;
    double logs = 0;
    double ratios = 0;
    for (size_t band = 0; band < bands; band++) {
        if (judged[band].places == 0)
            continue;
        const struct band_sums near = width ? sums_near(given, bands, band, width) : all;
        const double noise = near.places > 0 ? near.errors / near.places : all.errors / all.places;
        places += judged[band].places;
        logs += judged[band].places * log(noise);
        ratios += judged[band].errors / noise;
    }
    return logs + places * log(ratios / places);
}

// 0 unless both halves have something.
static size_t choose_width(const struct band_sums *halves, size_t bands) {
    size_t best = 0;
    double least = INFINITY;
    for (size_t reach = bands; reach > 0; reach /= 4) {
        const size_t width = reach < bands ? reach : 0;
        const double cost = cost_of(halves, halves + bands, bands, width) +
                            cost_of(halves + bands, halves, bands, width);
        if (cost < least - OCCAM_NATS) {
            least = cost;
            best = width;
        }
    }
    return best;
}

static double weight_of(struct band_sums sums) {
    const double fit = clamp(sums.agreements / sums.expected, LEAST_FIT, 1);
    const double left = sums.errors + (1 - fit) * (2 * sums.agreements - (1 + fit) * sums.expected);
    return fit * sums.places / fmax(left, NOISE_FLOOR_SHARE * sums.expected);
}

// Wrong decisions hide some of the noise. So if every hydrophone seems quieter than its nulls or
// pilots say, only the ratios are believed.
static double hidden_noise_factor(const struct ofdm_weights *weights) {
    double largest = 0;
    for (size_t h = 0; h < weights->hydrophones; h++) {
        const struct band_sums all = sums_near(sums_of(weights, h), weights->bands, 0, 0);
        if (all.places > 0 && weights->noise[h] > 0)
            largest = fmax(largest, 1 / (weight_of(all) * weights->noise[h]));
    }
    return largest > 0 ? fmax(1 / largest, 1) : 1;
}

static void join_halves(const struct ofdm_weights *weights) {
    for (size_t h = 0; h < weights->hydrophones; h++) {
        struct band_sums *sums = sums_of(weights, h);
        for (size_t band = 0; band < weights->bands; band++) {
            sums[band] = sums[weights->bands + band];
            add_sums(&sums[band], sums[2 * weights->bands + band], 1);
        }
    }
}

bool ofdm_weights_update(const struct ofdm_weights *weights) {
    const size_t subcarriers = weights->ofdm->subcarriers;
    const size_t step = weights->band_width;
    join_halves(weights);
    const double factor = hidden_noise_factor(weights);
    bool has_changed = false;
    for (size_t h = 0; h < weights->hydrophones; h++) {
        const struct band_sums *sums = sums_of(weights, h);
        const struct band_sums all = sums_near(sums, weights->bands, 0, 0);
        const size_t width = choose_width(sums + weights->bands, weights->bands);
        float *gains = weights->gains + h * subcarriers;
        for (size_t first = 0; all.places > 0 && first < subcarriers; first += step) {
            const struct band_sums near =
                width ? sums_near(sums, weights->bands, inside_edges(weights->ofdm, first) / step,
                                  width)
                      : all;
            const double weight = weight_of(near.places > 0 ? near : all) / factor;
            const double before = (double)gains[first] * gains[first];
            has_changed |= weight > MUCH_CHANGE * before || before > MUCH_CHANGE * weight;
            const float gain = (float)sqrt(weight);
            for (size_t k = first; k < min_size(first + step, subcarriers); k++)
                gains[k] = gain;
        }
    }
    return has_changed;
}
