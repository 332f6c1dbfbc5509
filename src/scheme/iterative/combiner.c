#include "scheme/iterative/combiner.h"

#include "base/numbers.h"

#include <string.h>

// The noise is what is left of the residual after the symbols' own errors, but no less than this.
static const float LEAST_NOISE_SHARE = 0.1F;

enum { NOISE_BANDS = 24, NOISE_NEAR_KNOTS = 1 };

struct combiner combiner_create(const struct timeline *timeline, struct pool *pool) {
    const size_t transmitters = timeline->transmitters;
    const size_t values = timeline->knots * timeline->size;
    return (struct combiner){
        .timeline = timeline,
        .forward = fft_create(timeline->size, FFT_FORWARD, pool),
        .inverse = fft_create(timeline->size, FFT_INVERSE, pool),
        .matched = POOL_ARRAY(pool, float complex, transmitters *timeline_sent_count(timeline)),
        .grams = POOL_ARRAY(pool, float complex, transmitters *transmitters *values),
        .spectra = POOL_ARRAY(pool, float complex, transmitters *values),
        .responses = POOL_ARRAY(pool, float complex, transmitters *values),
        .residuals = POOL_ARRAY(pool, float complex, values),
        .levels = POOL_ARRAY(pool, float, 2 * timeline->knots),
        .shape = POOL_ARRAY(pool, float, 3 * timeline->size),
    };
}

void combiner_clear(const struct combiner *combiner) {
    const struct timeline *timeline = combiner->timeline;
    const size_t bytes =
        timeline->transmitters * timeline->knots * timeline->size * sizeof(float complex);
    memset(combiner->spectra, 0, bytes);
    memset(combiner->grams, 0, timeline->transmitters * bytes);
}

// Leaves the residual's power in the first row of `shape`, and the symbols' part of it in the
// second row of that and of `levels`.
static void take_spectra(const struct combiner *combiner, const struct tracker *tracker,
                         const float *doubts) {
    const struct timeline *timeline = combiner->timeline;
    const size_t size = timeline->size;
    const size_t edge = (size_t)(timeline->band_share * (double)size / 2);
    float *powers = combiner->shape + 2 * size;
    memset(combiner->shape, 0, 2 * size * sizeof *combiner->shape);
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        float complex *residual = combiner->residuals + knot * size;
        fft_transform(&combiner->forward, tracker->residual + knot * timeline->hop, NULL, residual);
        // The first and last transforms reach other elements of the packet.
        const float weight =
            (knot > 0 && knot + 2 < timeline->knots ? 1 : 1e-3F) / tracker->powers[knot];
        vector_power(residual, size, powers);
        vector_add_scaled_real(powers, weight / (float)size, size, combiner->shape);
        float doubted = 0;
        for (size_t j = 0, at = knot * timeline->transmitters; j < timeline->transmitters;
             j++, at++) {
            float complex *response = combiner->responses + at * size;
            convolver_response(&tracker->convolver, knot, j, response);
            vector_power(response, size, powers);
            vector_add_scaled_real(powers, weight * doubts[at], size, combiner->shape + size);
            doubted +=
                doubts[at] * (vector_sum(powers, edge) + vector_sum(powers + size - edge, edge));
        }
        combiner->levels[timeline->knots + knot] = doubted / (float)size;
    }
    memset(combiner->shape + size + edge, 0, (size - 2 * edge) * sizeof *combiner->shape);
}

static float noise_of(float total, float doubted) {
    return fmaxf(total - doubted, LEAST_NOISE_SHARE * total);
}

// Leaves the noise of each knot in `levels`, and one over its relative density in `shape`.
static void measure_noise(const struct combiner *combiner, const float *powers) {
    const size_t knots = combiner->timeline->knots;
    const size_t size = combiner->timeline->size;
    for (size_t knot = 0; knot < knots; knot++) {
        const struct overlap near =
            overlap_of((int64_t)knot - NOISE_NEAR_KNOTS, 2 * NOISE_NEAR_KNOTS + 1, knots);
        combiner->levels[knot] =
            noise_of(vector_sum(powers + near.from, near.count),
                     vector_sum(combiner->levels + knots + near.from, near.count)) /
            (float)near.count;
    }
    float bands[NOISE_BANDS + 2];
    float mean = 0;
    for (size_t band = 0; band < NOISE_BANDS; band++) {
        const size_t first = band * size / NOISE_BANDS;
        const size_t count = (band + 1) * size / NOISE_BANDS - first;
        bands[band + 1] = noise_of(vector_sum(combiner->shape + first, count),
                                   vector_sum(combiner->shape + size + first, count)) /
                          (float)count;
        mean += bands[band + 1] / NOISE_BANDS;
    }
    bands[0] = bands[NOISE_BANDS];
    bands[NOISE_BANDS + 1] = bands[1];
    for (size_t bin = 0; bin < size; bin++) {
        const float place = (float)(bin * NOISE_BANDS) / (float)size + 0.5F;
        const size_t band = (size_t)place;
        const float density = bands[band] + (place - (float)band) * (bands[band + 1] - bands[band]);
        combiner->shape[bin] = mean / fmaxf(density, mean / 100);
    }
}

void combiner_add(const struct combiner *combiner, const struct tracker *tracker,
                  const struct track_state *state, const float *doubts) {
    const struct timeline *timeline = combiner->timeline;
    const size_t size = timeline->size;
    if (!(tracker->powers[0] > 1e-20F))
        return;
    convolver_unfold(&tracker->convolver, state->plane);
    take_spectra(combiner, tracker, doubts);
    measure_noise(combiner, tracker->powers);
    float complex *weighted = combiner->forward.in;
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const float complex *responses = combiner->responses + knot * timeline->transmitters * size;
        const float gain = 1 / combiner->levels[knot];
        for (size_t a = 0; a < timeline->transmitters; a++) {
            for (size_t bin = 0; bin < size; bin++)
                weighted[bin] = gain * combiner->shape[bin] * responses[a * size + bin];
            vector_add_conjugate_product(weighted, combiner->residuals + knot * size, size,
                                         combiner->spectra +
                                             (knot * timeline->transmitters + a) * size);
            for (size_t b = a; b < timeline->transmitters; b++)
                vector_add_conjugate_product(weighted, responses + b * size, size,
                                             combiner_gram(combiner, knot, a, b));
        }
    }
}

void combiner_finish(const struct combiner *combiner) {
    const struct timeline *timeline = combiner->timeline;
    const struct fft *fft = &combiner->inverse;
    const size_t count = timeline_sent_count(timeline);
    memset(combiner->matched, 0, timeline->transmitters * count * sizeof *combiner->matched);
    for (size_t i = 0; i < timeline->knots * timeline->transmitters; i++) {
        vector_scale(combiner->spectra + i * fft->size, 1 / (float)fft->size, fft->size, fft->in);
        fft_run(fft);
        timeline_add_windowed(timeline, fft->out,
                              combiner->matched + i % timeline->transmitters * count +
                                  i / timeline->transmitters * timeline->hop);
    }
}
