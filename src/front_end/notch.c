#include "front_end/notch.h"

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "front_end/spectrum.h"

#include <string.h>

// Tones are looked for in up to this many frames on either side, of at most this length.
enum { MOST_FRAMES = 8, FEWEST_BINS = 4 * SPECTRUM_FLOOR_BINS };
static const double LONGEST_FRAME_S = 0.125;

// Above its neighbours: more than any pilot is boosted, and than noise reaches once in 20 000.
static const float TONE_LEVEL = 10;

// The notch's own frames are long, so that it takes little of the signal with it.
static const double NOTCH_FRAME_S = 0.5;
enum { NEIGHBOUR_BINS = 96 };

struct notch {
    struct fft forward;
    struct fft inverse;
    float *window; // Hann's, whose halves add up to 1
    float *power;
    float *neighbours;
};

// Clears is_tone [size] where the sound between these samples shows none. False if it is too short.
static bool keep_heard_tones(struct spectrum *spectrum, const struct baseband *sound,
                             size_t channel, int64_t first, int64_t end, float complex *samples,
                             bool *is_tone) {
    if (end - first < 2 * (int64_t)spectrum->fft.size)
        return false;
    baseband_copy(sound, channel, first, (size_t)(end - first), samples);
    spectrum_measure(spectrum, samples, (size_t)(end - first));
    for (size_t bin = 0; spectrum->frames > 0 && bin < spectrum->fft.size; bin++)
        is_tone[bin] &= spectrum_has_tone(spectrum, bin, TONE_LEVEL);
    return spectrum->frames > 0;
}

static bool find_tones(struct spectrum *spectrum, const struct baseband *sound, size_t channel,
                       const struct notch_request *request, float complex *samples, bool *is_tone) {
    const size_t size = spectrum->fft.size;
    const double rate_hz = sound->rate_hz;
    for (int64_t bin = llround((request->low_hz - sound->center_hz) / rate_hz * (double)size);
         bin <= llround((request->high_hz - sound->center_hz) / rate_hz * (double)size); bin++)
        is_tone[wrap_index(bin, size)] = true;
    const double most = (double)(MOST_FRAMES * size);
    const double from = fmax(request->view_from_s * rate_hz, (double)sound->first);
    const double to =
        fmin(sound->recorded_s * rate_hz, (double)sound->first + (double)sound->count);
    const double start = floor(request->start_s * rate_hz);
    const double end = ceil(request->end_s * rate_hz);
    const bool has_before =
        keep_heard_tones(spectrum, sound, channel, (int64_t)fmax(from, start - most),
                         (int64_t)start, samples, is_tone);
    if (!memchr(is_tone, true, size))
        return false;
    const bool has_after = keep_heard_tones(spectrum, sound, channel, (int64_t)end,
                                            (int64_t)fmin(to, end + most), samples, is_tone);
    return (has_before || has_after) && memchr(is_tone, true, size);
}

// Moves to `removed` the run of bins around the strongest near `center` that stand above their
// neighbours. So the notch follows a tone that wanders, and is no wider than it must be.
static void take_tone(const struct notch *notch, int64_t center, int64_t reach,
                      float complex *removed) {
    const size_t size = notch->forward.size;
    int64_t peak = center;
    for (int64_t bin = center - reach; bin <= center + reach; bin++)
        if (notch->power[wrap_index(bin, size)] > notch->power[wrap_index(peak, size)])
            peak = bin;
    for (size_t i = 0; i < NEIGHBOUR_BINS; i++)
        notch->neighbours[i] =
            notch->power[wrap_index(peak + (int64_t)i - NEIGHBOUR_BINS / 2, size)];
    const float level = quantile(notch->neighbours, NEIGHBOUR_BINS, 0.5) / (float)M_LN2;
    if (notch->power[wrap_index(peak, size)] < TONE_LEVEL * level)
        return;
    for (int64_t step = -1; step <= 1; step += 2)
        for (int64_t i = 0; i < NEIGHBOUR_BINS / 2; i++) {
            const size_t bin = wrap_index(peak + step * i, size);
            if (i > 1 && notch->power[bin] < 2 * level)
                break;
            removed[bin] = notch->forward.out[bin];
        }
}

static void notch_channel(const struct notch *notch, const struct baseband *sound, size_t channel,
                          const bool *is_tone, size_t bins, float complex *out) {
    const size_t size = notch->forward.size;
    const double ratio = (double)size / (double)bins;
    for (int64_t first = -(int64_t)size / 2; first < (int64_t)sound->count;
         first += (int64_t)size / 2) {
        float complex *frame = notch->forward.in;
        baseband_copy(sound, channel, sound->first + first, size, frame);
        vector_weigh(frame, notch->window, 0, frame, size, frame);
        fft_run(&notch->forward);
        vector_power(notch->forward.out, size, notch->power);
        fft_clear(&notch->inverse);
        for (size_t bin = 0; bin < bins; bin++)
            if (is_tone[bin])
                take_tone(notch, llround((double)bin * ratio), (int64_t)ceil(ratio),
                          notch->inverse.in);
        fft_run(&notch->inverse);
        const struct overlap part = overlap_of(first, size, sound->count);
        vector_add_scaled(notch->inverse.out + part.before, -1 / (float)size, part.count,
                          out + part.from);
    }
}

static const struct baseband *copy_without_tones(const struct baseband *sound, const bool *has_tone,
                                                 const bool *is_tone, size_t bins,
                                                 struct pool *pool, struct pool *scratch) {
    const size_t size = fft_quick_size(
        max_size((size_t)(NOTCH_FRAME_S * sound->rate_hz), (size_t)4 * NEIGHBOUR_BINS));
    const struct spectrum fine = spectrum_create(size, scratch);
    const struct notch notch = {fine.fft, fft_create(size, FFT_INVERSE, scratch), fine.window,
                                fine.power, fine.scratch};
    struct baseband *copy = POOL_NEW(pool, struct baseband);
    float complex *samples = POOL_ARRAY(pool, float complex, sound->channels * sound->count);
    if (pool->failed || scratch->failed)
        return sound;
    *copy = *sound;
    copy->capacity = sound->count;
    copy->samples = samples;
    copy->pages = NULL;
    copy->skipped = 0;
    for (size_t channel = 0; channel < sound->channels; channel++) {
        baseband_copy(sound, channel, sound->first, sound->count, baseband_channel(copy, channel));
        if (has_tone[channel])
            notch_channel(&notch, sound, channel, is_tone + channel * bins, bins,
                          baseband_channel(copy, channel));
    }
    return copy;
}

const struct baseband *notch_tones(const struct baseband *sound,
                                   const struct notch_request *request, struct pool *pool) {
    // Hann's window is 1.5 bins wide, so these bins do not resolve the subcarriers.
    const double longest_s = fmin(2 / request->spacing_hz, LONGEST_FRAME_S);
    size_t bins = FEWEST_BINS;
    while ((double)(2 * bins) <= longest_s * sound->rate_hz)
        bins *= 2;
    struct pool scratch = {0};
    struct spectrum spectrum = spectrum_create(bins, &scratch);
    float complex *samples = POOL_ARRAY(&scratch, float complex, MOST_FRAMES *bins);
    bool *is_tone = POOL_ARRAY(&scratch, bool, sound->channels *bins);
    bool *has_tone = POOL_ARRAY(&scratch, bool, sound->channels);
    for (size_t channel = 0; !scratch.failed && channel < sound->channels; channel++)
        has_tone[channel] =
            find_tones(&spectrum, sound, channel, request, samples, is_tone + channel * bins);
    if (!scratch.failed && memchr(has_tone, true, sound->channels))
        sound = copy_without_tones(sound, has_tone, is_tone, bins, pool, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return sound;
}
