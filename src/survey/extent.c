// The curve is followed beyond the chirp's supposed ends and compressed. A gate around the peak
// then holds the chirp's spectrum, and gates before and after it hold that of the background.
#include "survey/extent.h"

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "dsp/vector.h"
#include "survey/excerpt.h"

#include <gsl/gsl_statistics_float.h>
#include <stdlib.h>
#include <string.h>

// A cell is the square root of the rate in frequency, and its inverse in time.
enum { GATE_CELLS = 4, SIDE_GATES = 4, POINTS_PER_CELL = 8, SMOOTHED_CELLS = 2 };

static const float PRESENT_OVER_NOISE = 3;
static const float DYNAMIC_RANGE = 1e-5F;

// One cell beyond a sudden end the power is 1 / (2 pi)^2 of that inside; echoes add to it.
static const double SKIRT_LEVEL = 0.05;
// What is left of clicks and tones rises and falls too much for the gates at the sides to show it.
static const double RESIDUE_LEVEL = 1e-3;

// A channel's weight stops growing at this SNR, so that the others can fill its fades.
static const double AMPLE_SNR = 30;

struct spectra {
    struct chirp wide;
    double gate_s;
    double step_hz;
    size_t count;
    float *level;
    float *noise;
    float *own[3]; // one channel's: in the gate, before and after
};

static double frequency_of(const struct spectra *spectra, double point) {
    return chirp_band(&spectra->wide).low_hz + point * spectra->step_hz;
}

static double cell_hz(const struct chirp *chirp, double frequency_hz) {
    return sqrt(fabs(chirp_rate_hz_per_s(chirp, frequency_hz)));
}

static struct spectra spectra_create(const struct chirp *chirp, double rate_hz, struct pool *pool) {
    const struct band band = chirp_band(chirp);
    const double cell = cell_hz(chirp, chirp_center_hz(chirp));
    const double reach_hz = chirp_width_hz(chirp) / 2 + 3 * cell;
    // A hyperbolic chirp never reaches 0 Hz.
    const double lowest_hz = chirp->is_hyperbolic ? band.low_hz / 1.5 : fmin(cell / 4, band.low_hz);
    struct spectra spectra = {
        .wide = chirp_over_band(chirp, (struct band){fmax(band.low_hz - reach_hz, lowest_hz),
                                                     fmin(band.high_hz + reach_hz, rate_hz / 2)}),
        .gate_s = GATE_CELLS / cell,
        .step_hz = cell / POINTS_PER_CELL,
    };
    spectra.count = (size_t)(chirp_width_hz(&spectra.wide) / spectra.step_hz) + 1;
    spectra.level = POOL_ARRAY(pool, float, spectra.count);
    spectra.noise = POOL_ARRAY(pool, float, spectra.count);
    for (size_t i = 0; i < COUNT_OF(spectra.own); i++)
        spectra.own[i] = POOL_ARRAY(pool, float, spectra.count);
    return spectra;
}

static void add_gate(const struct spectra *spectra, const struct excerpt *excerpt,
                     const float complex *compressed, double center_s, float weight, float *sum) {
    const size_t last = excerpt_sample_at(excerpt, center_s + spectra->gate_s / 2);
    fft_clear(&excerpt->forward);
    for (size_t i = excerpt_sample_at(excerpt, center_s - spectra->gate_s / 2); i <= last; i++) {
        const double turn = (excerpt_time_s(excerpt, (double)i) - center_s) / spectra->gate_s;
        excerpt->forward.in[i] = compressed[i] * (1 + crealf(phasor(turn))) / (float)excerpt->size;
    }
    fft_run(&excerpt->forward);
    for (size_t i = 0; i < spectra->count; i++)
        sum[i] +=
            weight *
            power_of(
                excerpt->forward.out[excerpt_bin_at(excerpt, frequency_of(spectra, (double)i))]);
}

// Over the points from `from` to `to` that exist.
static float mean_between(const struct spectra *spectra, const float *values, double from,
                          double to) {
    const size_t first = (size_t)clamp(fmin(from, to), 0, (double)spectra->count - 1);
    const size_t count = (size_t)clamp(fmax(from, to), 0, (double)spectra->count - 1) - first + 1;
    return vector_sum(values + first, count) / (float)count;
}

static void add_channel(const struct spectra *spectra, const struct excerpt *excerpt,
                        const float complex *compressed, double center_s) {
    for (size_t i = 0; i < COUNT_OF(spectra->own); i++)
        memset(spectra->own[i], 0, spectra->count * sizeof(float));
    float *level = spectra->own[0];
    float *before = spectra->own[1];
    float *after = spectra->own[2];
    add_gate(spectra, excerpt, compressed, center_s, 1, level);
    for (int i = 0; i < SIDE_GATES; i++) {
        const double away_s = (1 + 0.5 * i) * spectra->gate_s;
        add_gate(spectra, excerpt, compressed, center_s - away_s, 1.0F / SIDE_GATES, before);
        add_gate(spectra, excerpt, compressed, center_s + away_s, 1.0F / SIDE_GATES, after);
    }
    // Reverberation or data may fill one side. Before the recording's start there is no noise.
    const bool has_before = center_s - spectra->wide.duration_s / 2 > 3 * spectra->gate_s;
    const double scale =
        fminf(vector_sum(before, spectra->count), vector_sum(after, spectra->count)) +
        vector_sum(level, spectra->count) / AMPLE_SNR;
    const double reach = SMOOTHED_CELLS * POINTS_PER_CELL;
    for (size_t i = 0; scale > 0 && i < spectra->count; i++) {
        const float early = mean_between(spectra, before, (double)i - reach, (double)i + reach);
        const float late = mean_between(spectra, after, (double)i - reach, (double)i + reach);
        spectra->level[i] += (float)(level[i] / scale);
        const float quieter = has_before || early > 1e-4F * late ? fminf(early, late) : late;
        spectra->noise[i] += (float)(fminf((early + late) / 2, 2 * quieter) / scale);
    }
}

static bool add_arrival(const struct spectra *spectra, struct survey_source *source, double delay_s,
                        struct error *error) {
    struct chirp wide = spectra->wide;
    wide.start_s += delay_s;
    const double reach_s = (1 + 0.5 * SIDE_GATES) * spectra->gate_s;
    struct pool pool = {0};
    struct excerpt excerpt;
    bool done = excerpt_read(&excerpt, source, &wide, wide.start_s - reach_s,
                             wide.start_s + wide.duration_s + reach_s, &pool, error);
    float complex *filter = done ? POOL_ARRAY(&pool, float complex, excerpt.size) : NULL;
    done = done && (filter || FAIL_MEMORY(error));
    if (done)
        excerpt_design_filter(&excerpt, &wide, filter);
    for (size_t c = 0; done && c < excerpt.channels; c++)
        add_channel(spectra, &excerpt,
                    excerpt_filter(&excerpt, excerpt.plain + c * excerpt.size, filter),
                    chirp_time_s(&wide, chirp_center_hz(&wide)));
    pool_release(&pool);
    return done;
}

// The run of points in which the chirp is most plainly present, across any fades.
static void find_run(const struct spectra *spectra, size_t *first, size_t *last) {
    const float floor =
        DYNAMIC_RANGE * spectra->level[index_of_largest(spectra->level, spectra->count)];
    double best = 0;
    double sum = 0;
    *first = *last = 0;
    for (size_t i = 0, from = 0; i < spectra->count; i++) {
        const float needed = fmaxf(PRESENT_OVER_NOISE * spectra->noise[i], floor);
        sum += clamp(logf(spectra->level[i] / needed), -1, 1);
        if (sum <= 0) {
            sum = 0;
            from = i + 1;
        } else if (sum > best) {
            best = sum;
            *first = from;
            *last = i;
        }
    }
}

// At the slow end of a hyperbolic chirp it is the gate that limits the resolution.
static double points_per_cell(const struct spectra *spectra, double point) {
    return fmax(cell_hz(&spectra->wide, frequency_of(spectra, point)), 1.5 / spectra->gate_s) /
           spectra->step_hz;
}

// Whether all from `edge` to `outer` could be the skirt that a sudden end there gives a spectrum.
static bool is_skirt(const struct spectra *spectra, int edge, int outer, int outward) {
    const double cell = points_per_cell(spectra, edge);
    const double plateau = mean_between(spectra, spectra->level, edge - outward * 3 * cell, edge);
    for (int point = edge + outward * (int)ceil(cell); (outer - point) * outward >= 0;
         point += outward) {
        const double cells = (point - edge) / cell;
        if (spectra->level[point] > (SKIRT_LEVEL / (cells * cells) + RESIDUE_LEVEL) * plateau +
                                        PRESENT_OVER_NOISE * spectra->noise[point])
            return false;
    }
    return true;
}

// At a chirp's end its spectrum has a quarter of the power that it has just inside.
static double find_edge_hz(const struct spectra *spectra, int outer, int inner) {
    const int outward = outer >= inner ? 1 : -1;
    int edge = (outer + inner) / 2;
    while (edge != outer && !is_skirt(spectra, edge, outer, outward))
        edge += outward;
    const double cell = points_per_cell(spectra, edge);
    int point = edge + outward * (int)fmin(1.5 * cell, abs(outer - edge));
    while (point != edge && 4 * spectra->level[point] < mean_between(spectra, spectra->level,
                                                                     point - outward * cell / 2,
                                                                     point - outward * 1.5 * cell))
        point -= outward;
    return frequency_of(spectra, clamp(point + outward / 2.0, 0, (double)spectra->count - 1));
}

static struct extent read_extent(const struct spectra *spectra) {
    // A chirp's spectrum is stronger where it sweeps slowly.
    for (size_t i = 0; i < spectra->count; i++) {
        const double rate = chirp_rate_hz_per_s(&spectra->wide, frequency_of(spectra, (double)i));
        const float flattening = (float)(fabs(rate) * spectra->gate_s * spectra->gate_s);
        spectra->level[i] *= flattening;
        spectra->noise[i] *= flattening;
    }
    size_t first = 0;
    size_t last = 0;
    find_run(spectra, &first, &last);
    struct extent extent = {
        .band = {find_edge_hz(spectra, (int)first, (int)last),
                 find_edge_hz(spectra, (int)last, (int)first)},
    };
    // A Hann gate passes the noise of 3/8 of its length.
    const double over_gate = mean_between(spectra, spectra->level, (double)first, (double)last) /
                             mean_between(spectra, spectra->noise, (double)first, (double)last);
    extent.snr = (over_gate - 1) * 0.375 * spectra->gate_s /
                 chirp_over_band(&spectra->wide, extent.band).duration_s;
    return extent;
}

// A click spoils one arrival at a frequency, but not most of them.
static void take_medians(const float *rows, size_t count, size_t points, float *medians) {
    float values[MOST_ARRIVALS_MEASURED];
    for (size_t point = 0; point < points; point++) {
        for (size_t i = 0; i < count; i++)
            values[i] = rows[i * points + point];
        medians[point] = (float)gsl_stats_float_median(values, 1, count);
    }
}

bool measure_extent(struct survey_source *source, const struct chirp *chirp, const double *starts_s,
                    size_t count, struct extent *extent, struct error *error) {
    struct pool pool = {0};
    const struct spectra spectra = spectra_create(chirp, source->rate_hz, &pool);
    float *levels = POOL_ARRAY(&pool, float, count *spectra.count);
    float *noises = POOL_ARRAY(&pool, float, count *spectra.count);
    bool done = !pool.failed || FAIL_MEMORY(error);
    for (size_t i = 0; done && i < count; i++) {
        struct spectra own = spectra;
        own.level = levels + i * spectra.count;
        own.noise = noises + i * spectra.count;
        done = add_arrival(&own, source, starts_s[i] - chirp->start_s, error);
    }
    if (done) {
        take_medians(levels, count, spectra.count, spectra.level);
        take_medians(noises, count, spectra.count, spectra.noise);
        *extent = read_extent(&spectra);
    }
    pool_release(&pool);
    return done;
}
