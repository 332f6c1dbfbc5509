// One pass finds ridges. Each ridge that no known chirp explains is grown into a chirp, and one
// more pass finds that chirp's arrivals.
#include "survey/survey.h"

#include "base/numbers.h"
#include "survey/activity.h"
#include "survey/excerpt.h"
#include "survey/extent.h"
#include "survey/focus.h"
#include "survey/ridges.h"
#include "survey/sift.h"

enum {
    MOST_GROWTH_STEPS = 10,
    LONGEST_CHIRP_FRAMES = 1 << 20,
    LEAST_GAIN = 30,
};

// A chirp is one among far more trials than an arrival is; a ridge need only be worth growing.
static const double CHIRP_RARITY = 34;
static const double RIDGE_RARITY = 12;

static const double ALIKE_EDGE_SHARE = 0.2;
static const double LOUD_SURROUNDINGS = 2.5;
static const double REVERBERATION_S = 0.3;
static const double RIDGE_PASS_SHARE = 0.7; // of the progress

struct search {
    struct survey_source *source;
    struct survey *survey;
    struct survey_effort effort;
    size_t scans;
    struct pool *pool;
    struct error *error;
};

static bool find_ridges(const struct search *search, struct ridge_search *ridges,
                        struct pool *scratch) {
    struct survey_source *source = search->source;
    const size_t length = ridge_search_length(ridges);
    const size_t advance = ridge_search_advance(ridges);
    struct activity *activity = activity_create(scratch);
    float *samples = POOL_ARRAY(scratch, float, source->channel_count *length);
    if (scratch->failed)
        return FAIL_MEMORY(search->error);
    const int64_t start = llround(source->from_s * source->rate_hz);
    const int64_t end = llround(source->to_s * source->rate_hz);
    for (int64_t first = start; first < end; first += (int64_t)advance) {
        source->progress = RIDGE_PASS_SHARE * (double)(first - start) / (double)(end - start);
        if (!survey_source_covers(source, (double)first / source->rate_hz,
                                  (double)(first + (int64_t)length) / source->rate_hz))
            continue;
        if (!survey_source_read(source, first, length, samples, search->error))
            return false;
        ridge_search_add(ridges, samples, first);
        activity_add(activity, samples, source->channel_count, length,
                     min_size(advance, (size_t)(end - first)));
    }
    search->survey->busy_band = activity_band(activity, source->rate_hz);
    search->survey->is_silent = true;
    for (size_t c = 0; c < source->channel_count; c++)
        search->survey->is_silent &= source->gains[c] == 0;
    return true;
}

// Whether the line is a part of one of the arrivals, or of its echoes.
static bool explains(const struct chirp_series *series, const struct chirp *line) {
    const struct chirp *chirp = &series->chirp;
    const double center_hz = chirp_center_hz(line);
    const struct band band = chirp_band(chirp);
    const double ratio =
        chirp_rate_hz_per_s(line, center_hz) / chirp_rate_hz_per_s(chirp, center_hz);
    if (center_hz < band.low_hz || center_hz > band.high_hz || fabs(ratio - 1) > 0.3)
        return false;
    const double start_s =
        chirp_time_s(line, center_hz) - chirp_time_s(chirp, center_hz) + chirp->start_s;
    const size_t next = series_arrival_from(series, start_s + chirp->duration_s / 4);
    return next > 0 &&
           start_s - series->arrivals[next - 1].start_s < fmin(chirp->duration_s, REVERBERATION_S);
}

static bool is_usable(const struct chirp *chirp, const struct survey_source *source) {
    return chirp->duration_s > 0 && chirp_gain(chirp) >= LEAST_GAIN &&
           chirp->duration_s * source->rate_hz <= LONGEST_CHIRP_FRAMES;
}

// Widens and focuses the chirp in turn, until its band settles.
static bool grow(const struct search *search, struct chirp *chirp, bool *is_chirp) {
    *is_chirp = false;
    bool settled = false;
    for (size_t step = 0; step < MOST_GROWTH_STEPS && is_usable(chirp, search->source); step++) {
        double peak = 0;
        if (!focus_chirp(search->source, chirp, &peak, search->error))
            return false;
        *is_chirp = peak >= excerpt_threshold(chirp, CHIRP_RARITY);
        if (settled || peak < excerpt_threshold(chirp, RIDGE_RARITY))
            break;
        struct extent extent;
        if (!measure_extent(search->source, chirp, &chirp->start_s, 1, &extent, search->error))
            return false;
        const struct chirp grown = chirp_over_band(chirp, extent.band);
        settled = chirps_are_alike(chirp, &grown, 0.03);
        *chirp = grown;
    }
    *is_chirp = *is_chirp && is_usable(chirp, search->source);
    return true;
}

static bool is_new(const struct survey *survey, const struct chirp *chirp) {
    for (size_t i = 0; i < survey->count; i++)
        if (chirps_are_alike(&survey->series[i].chirp, chirp, ALIKE_EDGE_SHARE))
            return false;
    return true;
}

// Measures the band again over many arrivals, whose fades differ.
static bool refine(const struct search *search, struct chirp_series *series) {
    double starts_s[MOST_ARRIVALS_MEASURED];
    const size_t count = min_size(series->count, MOST_ARRIVALS_MEASURED);
    for (size_t i = 0; i < count; i++)
        starts_s[i] = series->arrivals[(2 * i + 1) * series->count / (2 * count)].strongest_s;
    const struct chirp before = series->chirp;
    struct extent extent;
    if (!measure_extent(search->source, &before, starts_s, count, &extent, search->error))
        return false;
    series->is_under_signal = extent.snr < 1 && series->surroundings > LOUD_SURROUNDINGS;
    struct chirp after = chirp_over_band(&before, extent.band);
    // Most of the arrivals may be those of a known chirp that is a part of this one.
    const bool contains_known =
        !is_new(search->survey, &after) &&
        chirp_width_hz(&after) < (1 - ALIKE_EDGE_SHARE) * chirp_width_hz(&before);
    if (contains_known || !is_usable(&after, search->source))
        return true;
    for (size_t i = 0; i < series->count; i++) {
        series->arrivals[i].start_s += after.start_s - before.start_s;
        series->arrivals[i].strongest_s += after.start_s - before.start_s;
    }
    series->chirp = after;
    return series->is_under_signal || chirps_are_alike(&before, &after, 0.1) ||
           scan_for_chirp(search->source, series, search->pool, search->error);
}

static bool follow_ridge(struct search *search, struct chirp chirp) {
    struct survey *survey = search->survey;
    bool is_chirp = false;
    if (!grow(search, &chirp, &is_chirp))
        return false;
    if (!is_chirp || !is_new(survey, &chirp))
        return true;
    struct chirp_series *series = &survey->series[survey->count];
    series->chirp = chirp;
    search->scans++;
    if (!scan_for_chirp(search->source, series, search->pool, search->error) ||
        (series->count > 0 && !refine(search, series)))
        return false;
    survey->count += series->count > 0 && is_new(survey, &series->chirp);
    return true;
}

static bool follow_ridges(struct search *search, const struct ridge *ridges, size_t count) {
    const struct survey *survey = search->survey;
    size_t tried = 0;
    for (size_t i = 0;
         i < count && tried < search->effort.ridges && search->scans < search->effort.scans; i++) {
        bool is_known = false;
        for (size_t known = 0; known < survey->count; known++)
            is_known |= explains(&survey->series[known], &ridges[i].line);
        if (is_known)
            continue;
        tried++;
        search->source->progress =
            RIDGE_PASS_SHARE + (1 - RIDGE_PASS_SHARE) * (double)i / (double)count;
        if (!follow_ridge(search, ridges[i].line))
            return false;
    }
    return true;
}

bool survey_run(struct survey_source *source, struct survey_effort effort, struct survey *survey,
                struct pool *pool, struct error *error) {
    *survey = (struct survey){0};
    struct search search = {
        .source = source, .survey = survey, .effort = effort, .pool = pool, .error = error};
    struct pool scratch = {0};
    struct ridge_search *ridge_search = ridge_search_create(source, &scratch);
    bool done =
        (ridge_search || FAIL_MEMORY(error)) && find_ridges(&search, ridge_search, &scratch);
    if (done) {
        size_t count = 0;
        const struct ridge *ridges = ridge_search_finish(ridge_search, &count);
        done = follow_ridges(&search, ridges, count);
    }
    if (done)
        survey_sift(survey);
    pool_release(&scratch);
    return done;
}
