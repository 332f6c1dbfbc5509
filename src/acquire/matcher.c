#include "acquire/matcher.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

// A whistle or ping is too short for the front end to notch. Here each part of the spectrum, of at
// least so many cells, is limited to so many times the median of the parts.
enum { MOST_PARTS = 48, FEWEST_PARTS = 4, PART_CELLS = 6 };
static const float MOST_PART_LEVEL = 4;

struct matcher matcher_create(const struct scene *scene, const struct replica *replica,
                              double span_s, struct pool *pool) {
    struct matcher matcher = {.scene = scene,
                              .replica = replica,
                              .skipped_cycles = NAN,
                              .reach = (size_t)ceil(span_s * replica->sampling.rate_hz) + 1};
    matcher.lags = 2 * matcher.reach + 1;
    matcher.correlator = correlator_create(fft_quick_size(replica->count + matcher.lags), pool);
    matcher.prepared =
        correlator_prepare(&matcher.correlator, replica->samples, replica->count, pool);
    matcher.energies = POOL_ARRAY(pool, float, matcher.correlator.forward.size + 1);
    return matcher;
}

static void transform_channel(const struct matcher *matcher, const struct baseband *baseband,
                              size_t channel, struct time_map map) {
    const struct fft *forward = &matcher->correlator.forward;
    const struct sampling *sampling = &matcher->replica->sampling;
    fft_clear(forward);
    baseband_resample(baseband, channel, map, sampling, -(double)matcher->reach / sampling->rate_hz,
                      matcher->replica->count + matcher->lags, forward->in);
    fft_run(forward);
}

static void skip_quarter(const struct matcher *matcher) {
    const struct fft *fft = &matcher->correlator.forward;
    const double eighth = matcher->replica->bandwidth_hz / matcher->replica->sampling.rate_hz / 8;
    if (isnan(matcher->skipped_cycles))
        return;
    for (int64_t bin = llround((matcher->skipped_cycles - eighth) * (double)fft->size);
         bin < llround((matcher->skipped_cycles + eighth) * (double)fft->size); bin++)
        fft->out[wrap_index(bin, fft->size)] = 0;
}

// Parts outside the band, which the replica has next to nothing in, do not count for the median.
// Returns the energy that the matched filter would put out if all, limited or not, were noise:
// what is left of a whistle is its few edges, and far from Gaussian.
static double limit_narrow_sound(const struct matcher *matcher) {
    const struct fft *fft = &matcher->correlator.forward;
    const size_t parts =
        (size_t)clamp((double)matcher->replica->count / PART_CELLS / 1.5, FEWEST_PARTS, MOST_PARTS);
    const double least = vector_energy(matcher->prepared, fft->size) / (double)(4 * parts + 1);
    float levels[MOST_PARTS];
    float weights[MOST_PARTS];
    float sorted[MOST_PARTS];
    size_t count = 0;
    for (size_t part = 0; part < parts; part++) {
        const size_t first = part * fft->size / parts;
        const size_t bins = (part + 1) * fft->size / parts - first;
        levels[part] = (float)vector_energy(fft->out + first, bins) / (float)max_size(bins, 1);
        weights[part] = (float)vector_energy(matcher->prepared + first, bins);
        if (weights[part] > least && levels[part] > 0)
            sorted[count++] = levels[part];
    }
    const float most = count > 0 ? MOST_PART_LEVEL * quantile(sorted, count, 0.5) : INFINITY;
    double energy = 0;
    for (size_t part = 0; part < parts; part++) {
        float complex *bins = fft->out + part * fft->size / parts;
        if (levels[part] > most)
            vector_scale(bins, sqrtf(most / levels[part]),
                         (part + 1) * fft->size / parts - part * fft->size / parts, bins);
        energy += weights[part] * levels[part] * (double)fft->size;
    }
    return energy;
}

bool matcher_powers(const struct matcher *matcher, size_t channel, struct time_map map,
                    float *power) {
    const struct fft *inverse = &matcher->correlator.inverse;
    const size_t length = matcher->replica->count;
    float *sums = matcher->energies;
    transform_channel(matcher, matcher->scene->white, channel, map);
    skip_quarter(matcher);
    fft_transform(inverse, matcher->correlator.forward.out, NULL, inverse->out);
    const double noise_energy = limit_narrow_sound(matcher);
    for (size_t i = 0; i < inverse->size; i++)
        sums[i + 1] = sums[i] + power_of(inverse->out[i]);
    const float complex *matched = correlator_apply(&matcher->correlator, matcher->prepared);
    const float total = sums[inverse->size];
    const float gain = (float)((double)length * total / noise_energy);
    const bool is_live = isnormal(gain);
    for (size_t lag = 0; lag < matcher->lags; lag++)
        power[lag] = is_live ? gain * power_of(matched[lag]) /
                                   (sums[lag + length] - sums[lag] + total / 1000)
                             : 0;
    return is_live;
}

float matcher_peak_in_sound(const struct matcher *matcher, size_t channel, struct time_map map) {
    transform_channel(matcher, matcher->scene->sound, channel, map);
    const float complex *matched = correlator_apply(&matcher->correlator, matcher->prepared);
    float peak = 0;
    for (size_t lag = 0; lag < matcher->lags; lag++)
        peak = greater(power_of(matched[lag]), peak);
    return peak;
}
