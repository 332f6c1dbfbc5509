#include "sounding/time_variation.h"

#include "base/numbers.h"
#include "dsp/fft.h"
#include "dsp/peaks.h"

#include <string.h>

// Welch's method, with Hann windows that overlap by half.
enum { FEWEST_TIMES = 8, SHORTEST_SEGMENT = 32, LONGEST_SEGMENT = 512, SEGMENTS_WANTED = 4 };

// Of the peak: weaker bins do not count towards the spread.
static const double COUNTED_SHARE = 0.01;

// A floor this near the peak is noise, or a channel that changes faster than it was measured.
static const double HIGHEST_FLOOR_SHARE = 0.1;

// The RMS width of a Hann window's spectrum down to COUNTED_SHARE, in cycles per window.
static const double WINDOW_WIDTH = 0.565;

struct welch {
    size_t length;
    size_t segments;
    float *window;
    struct fft fft;
};

static struct welch welch_create(size_t times, struct pool *pool) {
    struct welch welch = {
        .length = min_size(max_size(times / SEGMENTS_WANTED, min_size(times, SHORTEST_SEGMENT)),
                           LONGEST_SEGMENT)};
    welch.segments = 1 + (2 * (times - welch.length) + welch.length - 1) / welch.length;
    welch.fft = fft_create(fft_quick_size(2 * welch.length), FFT_FORWARD, pool);
    welch.window = POOL_ARRAY(pool, float, welch.length);
    // Scaled so that a spectrum adds up to the mean power.
    const double gain = sqrt(8.0 / 3 / (double)(welch.length * welch.fft.size * welch.segments));
    for (size_t i = 0; welch.window && i < welch.length; i++)
        welch.window[i] =
            (float)(gain * pow(sin(M_PI * ((double)i + 0.5) / (double)welch.length), 2));
    return welch;
}

// With zero frequency in the middle.
static void tap_spectrum(const struct sounding *sounding, const struct welch *welch, size_t link,
                         size_t tap, float *spectrum) {
    const size_t size = welch->fft.size;
    memset(spectrum, 0, size * sizeof *spectrum);
    for (size_t segment = 0; segment < welch->segments; segment++) {
        const size_t first =
            segment * (sounding->times.count - welch->length) / max_size(welch->segments - 1, 1);
        for (size_t i = 0; i < welch->length; i++)
            welch->fft.in[i] = welch->window[i] * sounding_response(sounding, first + i, link)[tap];
        fft_run(&welch->fft);
        for (size_t bin = 0; bin < size; bin++)
            spectrum[bin] +=
                power_of(welch->fft.out[bin < size / 2 ? bin + size / 2 : bin - size / 2]);
    }
}

// Around the peak, as the spectrum is periodic. Also gives the share of the power that is floor.
static double doppler_spread_hz(const struct sounding *sounding, const struct welch *welch,
                                const float *spectrum, float *scratch, double *floor_share) {
    const size_t size = sounding->dopplers.count;
    const size_t peak = index_of_largest(spectrum, size);
    memcpy(scratch, spectrum, size * sizeof *scratch);
    const double floor_power = quantile(scratch, size, 0.3);
    if (!(floor_power < HIGHEST_FLOOR_SHARE * spectrum[peak]))
        return NAN;
    double all = 0;
    double total = 0;
    double first = 0;
    double second = 0;
    for (size_t bin = 0; bin < size; bin++) {
        const double offset = remainder((double)bin - (double)peak, (double)size);
        const double power = spectrum[bin] > fmax(COUNTED_SHARE * spectrum[peak], 3 * floor_power)
                                 ? spectrum[bin] - floor_power
                                 : 0;
        all += spectrum[bin];
        total += power;
        first += power * offset;
        second += power * offset * offset;
    }
    *floor_share = floor_power * (double)size / all;
    const double window_bins = WINDOW_WIDTH * (double)size / (double)welch->length;
    return sounding->dopplers.step *
           sqrt(fmax(second / total - pow(first / total, 2) - window_bins * window_bins, 0));
}

static double correlation_at(const struct sounding *sounding, const bool *is_path, size_t lag) {
    const size_t size = sounding_links(sounding) * sounding->delays.count;
    double complex sum = 0;
    for (size_t time = 0; time + lag < sounding->times.count; time++)
        for (size_t i = 0; i < size; i++)
            if (is_path[i])
                sum += sounding->responses[(time + lag) * size + i] *
                       conjf(sounding->responses[time * size + i]);
    return cabs(sum) / (double)(sounding->times.count - lag);
}

// Where the correlation in time falls to a half. White noise adds to it at lag 0 only.
static double coherence_time_s(const struct sounding *sounding, const bool *is_path,
                               double floor_share) {
    const double half = correlation_at(sounding, is_path, 0) * (1 - floor_share) / 2;
    double before = 2 * half;
    for (size_t last = 0, lag = 1; lag <= sounding->times.count / 2;
         last = lag, lag += 1 + lag / 16) {
        const double now = correlation_at(sounding, is_path, lag);
        if (now < half)
            return lag == 1 ? NAN
                            : ((double)lag - (double)(lag - last) * (half - now) / (before - now)) *
                                  sounding->times.step;
        before = now;
    }
    return NAN;
}

void analyze_time_variation(struct sounding *sounding, const bool *is_path, struct pool *pool) {
    sounding->statistics.rms_doppler_spread_hz = sounding->statistics.coherence_time_s = NAN;
    if (sounding->times.count < FEWEST_TIMES)
        return;
    const struct welch welch = welch_create(sounding->times.count, pool);
    const size_t size = welch.fft.size;
    const size_t links = sounding_links(sounding);
    const size_t taps = sounding->delays.count;
    const double step_hz = 1 / (sounding->times.step * (double)size);
    sounding->dopplers =
        (struct axis_grid){size, sounding->doppler_offset_hz - step_hz * (double)size / 2, step_hz};
    sounding->doppler_spectra = POOL_ARRAY(pool, float, links *size);
    sounding->scattering = POOL_ARRAY(pool, float, size *taps);
    float *spectrum = POOL_ARRAY(pool, float, size);
    float *of_paths = POOL_ARRAY(pool, float, size);
    if (pool->failed)
        return;
    for (size_t link = 0; link < links; link++)
        for (size_t tap = 0; tap < taps; tap++) {
            tap_spectrum(sounding, &welch, link, tap, spectrum);
            for (size_t bin = 0; bin < size; bin++) {
                sounding->doppler_spectra[link * size + bin] += spectrum[bin];
                sounding->scattering[bin * taps + tap] += spectrum[bin] / (float)links;
                of_paths[bin] += is_path[link * taps + tap] ? spectrum[bin] : 0;
            }
        }
    double floor_share = NAN;
    sounding->statistics.rms_doppler_spread_hz =
        doppler_spread_hz(sounding, &welch, of_paths, spectrum, &floor_share);
    if (!isnan(floor_share))
        sounding->statistics.coherence_time_s = coherence_time_s(sounding, is_path, floor_share);
}
