#include "track/jumps.h"

#include "base/numbers.h"

#include <gsl/gsl_sort_double.h>
#include <string.h>

enum { NEIGHBOURS = 7, LEAST_LASTING_FIXES = 4 };

// A step may be this much longer than one at twice the usual speed.
static const double POSITION_ERROR_M = 20;
static const double SPEED_MARGIN_MPS = 5;
static const double ACCELERATION_MPS2 = 3;

static const double LONGEST_EXCURSION_S = 10;

// A gap is long from three usual intervals, within these bounds.
static const double LONG_GAP_LEAST_S = 30;
static const double LONG_GAP_MOST_S = 65;

// The lower median of the values around one.
static double usual_near(const double *values, size_t count, size_t index) {
    double window[2 * NEIGHBOURS + 1];
    const struct overlap part = overlap_of((int64_t)index - NEIGHBOURS, COUNT_OF(window), count);
    memcpy(window, values + part.from, part.count * sizeof *window);
    gsl_sort(window, 1, part.count);
    return window[(part.count - 1) / 2];
}

// Of the step from each fix to the next.
struct steps {
    size_t count;
    double *speeds_mps;
    double *intervals_s;
};

static struct steps measure_steps(const struct track *track, struct pool *scratch) {
    const size_t count = track->count - 1;
    const struct steps steps = {count, POOL_ARRAY(scratch, double, count),
                                POOL_ARRAY(scratch, double, count)};
    if (!steps.speeds_mps || !steps.intervals_s)
        return (struct steps){0};
    for (size_t i = 0; i < count; i++) {
        const struct fix *fix = &track->fixes[i];
        steps.intervals_s[i] = fix[1].utc_s - fix->utc_s;
        steps.speeds_mps[i] =
            geodesy_bearing(fix->position, fix[1].position).range_m / steps.intervals_s[i];
    }
    return steps;
}

static double reach_m(const struct steps *steps, size_t step, double interval_s) {
    const double speed_mps = 2 * usual_near(steps->speeds_mps, steps->count, step);
    return POSITION_ERROR_M + interval_s * (speed_mps + SPEED_MARGIN_MPS);
}

static bool is_jump(const struct steps *steps, size_t step) {
    const double interval_s = steps->intervals_s[step];
    const double length_m = steps->speeds_mps[step] * interval_s;
    return length_m > POSITION_ERROR_M &&
           length_m > reach_m(steps, step, interval_s) + ACCELERATION_MPS2 * pow(interval_s, 2) / 2;
}

// Fixes with no jump between them.
struct run {
    size_t first;
    size_t last;
    bool dropped;
};

struct runs {
    struct run *items;
    size_t count;
    size_t longest;
};

static struct runs find_runs(const struct steps *steps, struct pool *scratch) {
    struct runs runs = {0};
    for (size_t first = 0, last = 0; last <= steps->count; last++) {
        if (last < steps->count && !is_jump(steps, last))
            continue;
        runs.items = pool_grow(scratch, runs.items, runs.count, sizeof *runs.items);
        if (!runs.items)
            return (struct runs){0};
        runs.items[runs.count] = (struct run){first, last, false};
        if (last - first > runs.items[runs.longest].last - runs.items[runs.longest].first)
            runs.longest = runs.count;
        runs.count++;
        first = last + 1;
    }
    return runs;
}

// Judges a run by the nearest one that was kept, on the side of the longest.
static void judge_run(struct run *run, const struct run *kept, const struct track *track,
                      const struct steps *steps, struct jumps *jumps) {
    const size_t from = min_size(run->last, kept->last);
    const struct fix *before = &track->fixes[from];
    const struct fix *after = &track->fixes[max_size(run->first, kept->first)];
    if (geodesy_bearing(before->position, after->position).range_m <=
        reach_m(steps, from, after->utc_s - before->utc_s))
        return;
    const double start_s = track->fixes[run->first].utc_s;
    const size_t fixes = run->last - run->first + 1;
    run->dropped = fixes < LEAST_LASTING_FIXES ||
                   track->fixes[run->last].utc_s - start_s < LONGEST_EXCURSION_S;
    if (run->dropped) {
        jumps->dropped_fixes += fixes;
        jumps->first_dropped_s = fmin(jumps->first_dropped_s, start_s);
    } else {
        jumps->lasting++;
        jumps->first_lasting_s = fmin(jumps->first_lasting_s, after->utc_s);
    }
}

struct jumps track_drop_jumps(struct track *track, struct pool *scratch) {
    struct jumps jumps = {0, NAN, 0, NAN};
    const struct steps steps = measure_steps(track, scratch);
    const struct runs runs = find_runs(&steps, scratch);
    if (runs.count < 2)
        return jumps;
    for (size_t kept = runs.longest, i = kept + 1; i < runs.count; i++) {
        judge_run(&runs.items[i], &runs.items[kept], track, &steps, &jumps);
        kept = runs.items[i].dropped ? kept : i;
    }
    for (size_t kept = runs.longest, i = kept; i-- > 0;) {
        judge_run(&runs.items[i], &runs.items[kept], track, &steps, &jumps);
        kept = runs.items[i].dropped ? kept : i;
    }
    track->count = 0;
    for (const struct run *run = runs.items; run < runs.items + runs.count; run++)
        for (size_t i = run->first; !run->dropped && i <= run->last; i++)
            track->fixes[track->count++] = track->fixes[i];
    return jumps;
}

void track_mark_stretches(struct track *track, struct pool *scratch) {
    const struct steps steps = measure_steps(track, scratch);
    for (size_t i = 0; i < steps.count; i++) {
        const double interval_s = steps.intervals_s[i];
        const bool is_gap =
            interval_s > LONG_GAP_LEAST_S &&
            interval_s > fmin(3 * usual_near(steps.intervals_s, steps.count, i), LONG_GAP_MOST_S);
        track->fixes[i + 1].stretch = track->fixes[i].stretch + (is_gap || is_jump(&steps, i));
    }
}
