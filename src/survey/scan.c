#include "survey/scan.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/peaks.h"
#include "dsp/vector.h"
#include "survey/excerpt.h"

#include <string.h>

enum { MOST_RATES_EACH_WAY = 8, LEAST_STRIDE_FRAMES = 1 << 15, AMPLE_STRIDE_FRAMES = 1 << 19 };

// About one false arrival in a day, on four channels and a band of 10 kHz.
static const double RARITY = 25;

// Twice the Doppler scale between closing and opening at 5 m/s.
static const double RATE_SPAN = 0.014;

// Of the chirp's duration. Peaks nearer than this are paths of one arrival.
static const double PATH_SHARE = 0.8;
static const double SHOULDER_CELLS = 2.5; // of 1 / bandwidth
static const float FIRST_PATH_POWER = 0.25F;

// A later arrival with less than this share of the energy is an echo.
static const struct {
    double within_s;
    double share;
} ECHOES[] = {{0.1, 0.5}, {0.3, 0.2}, {1, 0.05}};

struct scan {
    struct chirp_series *series;
    struct pool *pool;
    double quietest;
    struct mean log_power;
};

// One excerpt, compressed.
struct view {
    struct excerpt excerpt;
    float complex *filter;
    float *peaks;  // limited: the most over channels and rates
    float *plain;  // summed over channels: the most over rates
    float *summed; // the same at one rate
    float *power;  // in the band, not compressed
};

static void add_power(const float complex *samples, size_t count, float *sum) {
    for (size_t i = 0; i < count; i++)
        sum[i] += power_of(samples[i]);
}

static void compress_at_rate(const struct view *view, const struct chirp *chirp) {
    const struct excerpt *excerpt = &view->excerpt;
    const size_t size = excerpt->size;
    excerpt_design_filter(excerpt, chirp, view->filter);
    memset(view->summed, 0, size * sizeof *view->summed);
    for (size_t c = 0; c < excerpt->channels; c++) {
        const float complex *samples =
            excerpt_filter(excerpt, excerpt->limited + c * size, view->filter);
        for (size_t i = 0; i < size; i++) {
            const float power = power_of(samples[i]);
            view->peaks[i] = power > view->peaks[i] ? power : view->peaks[i];
        }
        add_power(excerpt_filter(excerpt, excerpt->plain + c * size, view->filter), size,
                  view->summed);
    }
    for (size_t i = 0; i < size; i++)
        view->plain[i] = view->summed[i] > view->plain[i] ? view->summed[i] : view->plain[i];
}

static void compress(const struct view *view, const struct chirp *chirp) {
    const struct excerpt *excerpt = &view->excerpt;
    // Doppler only delays a hyperbolic chirp.
    const int each_way = chirp->is_hyperbolic ? 0
                                              : (int)fmin(round(RATE_SPAN * chirp_gain(chirp) / 3),
                                                          MOST_RATES_EACH_WAY);
    for (int i = -each_way; i <= each_way; i++) {
        const double stretch = i == 0 ? 1 : 1 + RATE_SPAN * i / each_way;
        const struct chirp heard =
            chirp_reshaped(chirp, chirp->is_hyperbolic, stretch * chirp->duration_s);
        compress_at_rate(view, &heard);
    }
    for (size_t c = 0; c < excerpt->channels; c++) {
        fft_load(&excerpt->inverse, excerpt->plain + c * excerpt->size, excerpt->size);
        fft_run(&excerpt->inverse);
        add_power(excerpt->inverse.out, excerpt->size, view->power);
    }
}

static double band_power(const struct view *view, double from_s, double duration_s) {
    const size_t first = excerpt_sample_at(&view->excerpt, from_s);
    const size_t count = excerpt_sample_at(&view->excerpt, from_s + duration_s) - first + 1;
    return vector_sum(view->power + first, count) / (double)count;
}

static bool is_echo(const struct chirp_series *series, const struct chirp_arrival *arrival) {
    if (series->count == 0)
        return false;
    const struct chirp_arrival *last = &series->arrivals[series->count - 1];
    const double delay_s = arrival->start_s - last->start_s;
    bool echo = delay_s < PATH_SHARE * series->chirp.duration_s;
    for (size_t i = 0; i < COUNT_OF(ECHOES); i++)
        echo |= delay_s < ECHOES[i].within_s && arrival->energy < ECHOES[i].share * last->energy;
    return echo;
}

// Limiting makes false paths, so the times come from the plain signal.
static void add_arrival(struct scan *scan, const struct view *view, size_t at, size_t reach) {
    struct chirp_series *series = scan->series;
    const struct chirp *chirp = &series->chirp;
    const struct excerpt *excerpt = &view->excerpt;
    const size_t from = at - reach;
    const size_t strongest = from + index_of_largest(view->plain + from, reach + reach / 4 + 1);
    memcpy(view->summed, view->plain + from, reach * sizeof *view->summed);
    const float noise = quantile(view->summed, reach, 0.5);
    const float least = fmaxf(FIRST_PATH_POWER * view->plain[strongest], (float)RARITY * noise);
    size_t first = from;
    // At the neighbouring rates a path has shoulders, which are not earlier paths.
    const size_t shoulder = (size_t)(SHOULDER_CELLS * excerpt->rate_hz / chirp_width_hz(chirp)) + 1;
    while (first < strongest &&
           (view->plain[first] < least ||
            index_of_largest(view->plain + first, min_size(shoulder, strongest - first) + 1) > 0))
        first++;
    const double lead_s = chirp_time_s(chirp, chirp_center_hz(chirp)) - chirp->start_s;
    const struct chirp_arrival arrival = {
        excerpt_time_s(excerpt, refine_power_peak(view->plain, excerpt->size, first)) - lead_s,
        excerpt_time_s(excerpt, (double)strongest) - lead_s,
        view->plain[strongest] / chirp_width_hz(chirp), view->peaks[at]};
    if (is_echo(series, &arrival))
        return;
    struct chirp_arrival *arrivals =
        pool_grow(scan->pool, series->arrivals, series->count, sizeof arrival);
    if (!arrivals)
        return;
    series->arrivals = arrivals;
    arrivals[series->count++] = arrival;
    const double side_s = chirp->duration_s / 2;
    mean_add(&scan->log_power,
             log(fmin(band_power(view, arrival.start_s - side_s, side_s),
                      band_power(view, arrival.strongest_s + chirp->duration_s, side_s))));
}

static void pick_arrivals(struct scan *scan, const struct view *view, double from_s, double to_s) {
    const struct chirp *chirp = &scan->series->chirp;
    const size_t reach = (size_t)(PATH_SHARE * chirp->duration_s * view->excerpt.rate_hz);
    const float threshold = (float)excerpt_threshold(chirp, RARITY);
    const size_t end = excerpt_sample_at(&view->excerpt, to_s);
    for (size_t at = max_size(excerpt_sample_at(&view->excerpt, from_s), reach);
         at <= end && at + reach < view->excerpt.size; at++) {
        if (view->peaks[at] < threshold || view->peaks[at + 1] > view->peaks[at])
            continue;
        const size_t best = at + index_of_largest(view->peaks + at, reach);
        if (best == at && index_of_largest(view->peaks + at - reach, reach + 1) == reach)
            add_arrival(scan, view, at, reach);
        at = max_size(best, at + 1) - 1;
    }
    const size_t moments = (size_t)((to_s - from_s) / chirp->duration_s);
    for (size_t i = 0; i + 1 < moments; i++)
        scan->quietest =
            fmin(scan->quietest,
                 band_power(view, from_s + (double)i * chirp->duration_s, chirp->duration_s));
}

// For the chirps that pass their centre frequency between these times.
static bool scan_stride(struct scan *scan, struct survey_source *source, double from_s, double to_s,
                        struct error *error) {
    const struct chirp *chirp = &scan->series->chirp;
    const double margin_s = (1 + PATH_SHARE) * chirp->duration_s;
    struct pool pool = {0};
    struct view view;
    bool done = excerpt_read(&view.excerpt, source, chirp, from_s - margin_s, to_s + margin_s,
                             &pool, error);
    view.filter = POOL_ARRAY(&pool, float complex, view.excerpt.size);
    view.peaks = POOL_ARRAY(&pool, float, view.excerpt.size);
    view.plain = POOL_ARRAY(&pool, float, view.excerpt.size);
    view.summed = POOL_ARRAY(&pool, float, view.excerpt.size);
    view.power = POOL_ARRAY(&pool, float, view.excerpt.size);
    done = done && (!pool.failed || FAIL_MEMORY(error));
    if (done) {
        compress(&view, chirp);
        pick_arrivals(scan, &view, from_s, to_s);
    }
    pool_release(&pool);
    return done && (!scan->pool->failed || FAIL_MEMORY(error));
}

bool scan_for_chirp(struct survey_source *source, struct chirp_series *series, struct pool *pool,
                    struct error *error) {
    *series = (struct chirp_series){.chirp = series->chirp};
    struct scan scan = {.series = series, .pool = pool, .quietest = INFINITY};
    const double duration_s = series->chirp.duration_s;
    const double stride_s =
        fmax(LEAST_STRIDE_FRAMES / source->rate_hz,
             fmin(16 * duration_s, fmax(duration_s, AMPLE_STRIDE_FRAMES / source->rate_hz)));
    const size_t strides = (size_t)ceil((source->to_s - source->from_s) / stride_s);
    for (size_t i = 0; i < strides; i++) {
        const double from_s = source->from_s + (double)i * stride_s;
        const double to_s = fmin(from_s + stride_s, source->to_s);
        if (survey_source_covers(source, from_s, to_s) &&
            !scan_stride(&scan, source, from_s, to_s, error))
            return false;
    }
    series->surroundings = exp(mean_of(scan.log_power)) / scan.quietest;
    return true;
}

size_t series_arrival_from(const struct chirp_series *series, double time_s) {
    size_t low = 0;
    for (size_t high = series->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (series->arrivals[middle].start_s < time_s)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
