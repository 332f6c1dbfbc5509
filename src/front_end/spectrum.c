#include "front_end/spectrum.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <string.h>

struct spectrum spectrum_create(size_t size, struct pool *pool) {
    const struct spectrum spectrum = {
        .fft = fft_create(size, FFT_FORWARD, pool),
        .window = POOL_ARRAY(pool, float, size),
        .power = POOL_ARRAY(pool, float, size),
        .floor = POOL_ARRAY(pool, float, size),
        .scratch = POOL_ARRAY(pool, float, size),
    };
    for (size_t i = 0; !pool->failed && i < size; i++)
        spectrum.window[i] = (1 - crealf(phasor(((double)i + 0.5) / (double)size))) / 2;
    return spectrum;
}

// By rank, which takes no branch: the largest value that at most half of them lie below.
static float median_of_group(const float *values) {
    int ranks[SPECTRUM_FLOOR_BINS] = {0};
    for (size_t k = 0; k < SPECTRUM_FLOOR_BINS; k++)
#pragma omp simd
        for (size_t i = 0; i < SPECTRUM_FLOOR_BINS; i++)
            ranks[i] += values[k] < values[i];
    float median = 0;
    for (size_t i = 0; i < SPECTRUM_FLOOR_BINS; i++)
        median = greater(ranks[i] <= SPECTRUM_FLOOR_BINS / 2 ? values[i] : 0, median);
    return median;
}

// Straight from each median to the next.
static void find_floor(const struct spectrum *spectrum) {
    const size_t size = spectrum->fft.size;
    const size_t groups = size / SPECTRUM_FLOOR_BINS;
    float *medians = spectrum->scratch;
    for (size_t group = 0; group < groups; group++)
        medians[group] = median_of_group(spectrum->power + group * SPECTRUM_FLOOR_BINS);
    for (size_t group = 0; group < groups; group++) {
        const float step = (medians[(group + 1) % groups] - medians[group]) / SPECTRUM_FLOOR_BINS;
        for (size_t i = 0, bin = group * SPECTRUM_FLOOR_BINS + SPECTRUM_FLOOR_BINS / 2;
             i < SPECTRUM_FLOOR_BINS; i++, bin++)
            spectrum->floor[bin < size ? bin : bin - size] = medians[group] + step * (float)i;
    }
}

void spectrum_measure(struct spectrum *spectrum, const float complex *samples, size_t count) {
    const struct fft *fft = &spectrum->fft;
    memset(spectrum->power, 0, fft->size * sizeof *spectrum->power);
    spectrum->frames = 0;
    for (size_t first = 0; first + fft->size <= count; first += fft->size) {
        vector_weigh(samples + first, spectrum->window, 0, samples + first, fft->size, fft->in);
        fft_run(fft);
        vector_power(fft->out, fft->size, spectrum->scratch);
        const float gain = 1 / vector_sum(spectrum->scratch, fft->size);
        if (!isnormal(gain))
            continue;
        vector_add_scaled_real(spectrum->scratch, gain, fft->size, spectrum->power);
        spectrum->frames++;
    }
    find_floor(spectrum);
}

// A mean of n exponentials passes 1 + sqrt(2 x / n) + x / n with a chance under exp(-x) (Laurent
// and Massart, 2000). Here x is 18.
bool spectrum_has_tone(const struct spectrum *spectrum, size_t bin, float least) {
    const float share = 18 / (float)max_size(spectrum->frames, 1);
    const float floor = spectrum->floor[bin];
    return spectrum->power[bin] > least * floor &&
           spectrum->power[bin] > (1 + sqrtf(2 * share) + share) * floor;
}
