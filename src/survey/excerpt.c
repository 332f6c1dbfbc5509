#include "survey/excerpt.h"

#include "base/numbers.h"
#include "dsp/clicks.h"
#include "dsp/peaks.h"
#include "dsp/vector.h"

#include <string.h>

enum { LEAST_GROUP_BINS = 4, NEARBY_GROUPS = 10 };

// Of the time and of the band, added at each end for a smooth edge.
static const double TAPER_SHARE = 0.06;

// Of a group of bins, over the median of those nearby.
static const float TONE_LEVEL = 8;

static float taper(size_t index, size_t count, double edge) {
    const double inside = ((double)min_size(index, count - 1 - index) + 0.5) / edge;
    return inside < 1 ? (float)(1 - cos(M_PI * inside)) / 2 : 1;
}

// `power` has room for the groups.
static void remove_tones(float complex *spectrum, size_t count, size_t group_bins, float *power) {
    const size_t groups = count / group_bins;
    for (size_t group = 0; group < groups; group++)
        power[group] = (float)vector_energy(spectrum + group * group_bins, group_bins);
    for (size_t group = 0; group < groups; group++) {
        float nearby[2 * NEARBY_GROUPS + 1];
        const struct overlap near =
            overlap_of((int64_t)group - NEARBY_GROUPS, COUNT_OF(nearby), groups);
        memcpy(nearby, power + near.from, near.count * sizeof *power);
        const float usual = quantile(nearby, near.count, 0.5);
        float complex *bins = spectrum + group * group_bins;
        if (power[group] > TONE_LEVEL * usual)
            vector_scale(bins, sqrtf(usual / power[group]), group_bins, bins);
    }
}

// Takes the band's bins from the inverse transform's input.
static void store_channel(const struct excerpt *excerpt, size_t channel) {
    const size_t size = excerpt->size;
    const float complex *samples = excerpt->inverse.out;
    fft_run(&excerpt->inverse);
    // The floor keeps rounding errors in digital silence from being raised to full size.
    const float floor = (float)(1e-9 * vector_energy(samples, size) / (double)size) + 1e-30F;
    for (size_t i = 0; i < size; i++)
        excerpt->forward.in[i] = samples[i] / sqrtf(power_of(samples[i]) + floor);
    fft_run(&excerpt->forward);
    vector_scale(excerpt->forward.out, 1 / (float)size, size, excerpt->limited + channel * size);
    fft_load(&excerpt->forward, samples, size);
    blank_clicks(excerpt->forward.in, size);
    fft_run(&excerpt->forward);
    vector_scale(excerpt->forward.out, 1 / (float)size, size, excerpt->plain + channel * size);
}

static void take_band(const struct excerpt *excerpt, const struct fft *whole, size_t first,
                      size_t bins, double chirp_s) {
    float complex *spectrum = excerpt->inverse.in;
    fft_clear(&excerpt->inverse);
    vector_scale(whole->out + first, 1 / (float)whole->size, bins, spectrum);
    // A train of chirps has a line spectrum too, but several of its lines fall in each group.
    remove_tones(spectrum, bins, (size_t)fmax(2 / chirp_s / excerpt->bin_hz, LEAST_GROUP_BINS),
                 (float *)excerpt->forward.in);
    for (size_t i = 0; i < bins; i++)
        spectrum[i] *= taper(i, bins, TAPER_SHARE / (1 + 2 * TAPER_SHARE) * (double)bins);
}

bool excerpt_read(struct excerpt *excerpt, struct survey_source *source, const struct chirp *chirp,
                  double from_s, double to_s, struct pool *pool, struct error *error) {
    const struct band band = chirp_band(chirp);
    const double wanted = (to_s - from_s) * source->rate_hz;
    const size_t frames = fft_quick_size((size_t)(wanted * (1 + 2 * TAPER_SHARE)) + 64);
    const double margin = ((double)frames - wanted) / 2;
    const int64_t first_frame = llround(from_s * source->rate_hz - margin);
    const double bin_hz = source->rate_hz / (double)frames;
    const double edge_hz = TAPER_SHARE * (band.high_hz - band.low_hz);
    const double last_bin = (double)frames / 2;
    const size_t first = (size_t)clamp((band.low_hz - edge_hz) / bin_hz, 1, last_bin - 1);
    const size_t bins =
        (size_t)clamp(ceil((band.high_hz + edge_hz) / bin_hz), (double)first + 1, last_bin) - first;
    const size_t size = fft_quick_size(bins * 7 / 4 + 1);
    *excerpt = (struct excerpt){
        .channels = source->channel_count,
        .size = size,
        .first_s = (double)first_frame / source->rate_hz,
        .rate_hz = (double)size * bin_hz,
        .first_hz = (double)first * bin_hz,
        .bin_hz = bin_hz,
        .plain = POOL_ARRAY(pool, float complex, source->channel_count *size),
        .limited = POOL_ARRAY(pool, float complex, source->channel_count *size),
        .forward = fft_create(size, FFT_FORWARD, pool),
        .inverse = fft_create(size, FFT_INVERSE, pool),
    };
    struct pool scratch = {0};
    const struct fft whole = fft_create(frames, FFT_FORWARD_REAL, &scratch);
    float *samples = POOL_ARRAY(&scratch, float, excerpt->channels *frames);
    const bool done = (!(pool->failed || scratch.failed) || FAIL_MEMORY(error)) &&
                      survey_source_read(source, first_frame, frames, samples, error);
    for (size_t c = 0; done && c < excerpt->channels; c++) {
        for (size_t i = 0; i < frames; i++)
            ((float *)whole.in)[i] = samples[c * frames + i] * taper(i, frames, margin);
        fft_run(&whole);
        take_band(excerpt, &whole, first, bins, chirp->duration_s);
        store_channel(excerpt, c);
    }
    pool_release(&scratch);
    return done;
}

void excerpt_design_filter(const struct excerpt *excerpt, const struct chirp *chirp,
                           float complex *filter) {
    const struct band band = chirp_band(chirp);
    const size_t last = excerpt_bin_at(excerpt, band.high_hz);
    memset(filter, 0, excerpt->size * sizeof *filter);
    for (size_t bin = excerpt_bin_at(excerpt, band.low_hz); bin <= last; bin++)
        filter[bin] = phasor(
            chirp_compression_cycles(chirp, excerpt->first_hz + (double)bin * excerpt->bin_hz));
}

float complex *excerpt_filter(const struct excerpt *excerpt, const float complex *spectrum,
                              const float complex *filter) {
    vector_multiply(spectrum, filter, excerpt->size, excerpt->inverse.in);
    fft_run(&excerpt->inverse);
    return excerpt->inverse.out;
}

static size_t nearest_index(const struct excerpt *excerpt, double position) {
    return (size_t)clamp(round(position), 0, (double)excerpt->size - 1);
}

size_t excerpt_sample_at(const struct excerpt *excerpt, double time_s) {
    return nearest_index(excerpt, (time_s - excerpt->first_s) * excerpt->rate_hz);
}

size_t excerpt_bin_at(const struct excerpt *excerpt, double frequency_hz) {
    return nearest_index(excerpt, (frequency_hz - excerpt->first_hz) / excerpt->bin_hz);
}

// A squared correlation coefficient over n samples passes r with the probability (1 - r)^n.
double excerpt_threshold(const struct chirp *chirp, double rarity) {
    return -chirp_gain(chirp) * expm1(-rarity / chirp_gain(chirp));
}
