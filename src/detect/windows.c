#include "detect/windows.h"

#include "base/numbers.h"
#include "detect/energy.h"
#include "dsp/peaks.h"

// The local level is the mean over at least this many cells to either side.
static const double LEVEL_CELLS = 256;

// Peaks of a band-limited signal are more frequent than its cells, by Rice's formula about this
// much at the thresholds in use. Measured in tests/unit/test_detector.c.
static const double PEAKS_PER_CELL = 1.1;

enum { FEWEST_LEVELS = 3, DEVIATION_STEP = 13 };

struct window_plan window_plan_create(const struct replica *replica) {
    struct window_plan plan = {.levels = 1,
                               .block = 1,
                               .lags_per_cell =
                                   replica->lags_per_cell * (double)replica->decimation};
    // After gain control, echoes that outlast the replica by far look like noise.
    while (plan.levels < MOST_WINDOW_LEVELS &&
           (plan.levels < FEWEST_LEVELS ||
            (8 * plan.block <= replica->drawn.count &&
             (double)plan.block < LEVEL_CELLS / 4 * plan.lags_per_cell))) {
        plan.levels++;
        plan.block *= 4;
    }
    const double level_lags =
        fmin(LEVEL_CELLS * plan.lags_per_cell, 2 * (double)replica->drawn.count);
    plan.reach = (size_t)fmax(ceil(level_lags / (double)plan.block), 3);
    return plan;
}

static double window_cells(const struct window_plan *plan, size_t block) {
    return block == 1 ? 1 : fmax(2 * (double)block / plan->lags_per_cell + 0.3, 1);
}

double window_plan_tests_per_lag(const struct window_plan *plan) {
    return PEAKS_PER_CELL / plan->lags_per_cell;
}

// Hydrophones that hear the same noise count as one, which the spread of their sum shows. A mean of
// n exponentials deviates by about 0.78 / sqrt(n), and a few peaks hardly change that.
static double independent_hydrophones(const float *power, size_t count, size_t hydrophones) {
    if (hydrophones == 1)
        return 1;
    const float mean = vector_sum(power, count) / (float)count;
    float deviation = 0;
    float taken = 0;
    for (size_t lag = 0; lag < count; lag += DEVIATION_STEP) {
        deviation += lesser(fabsf(power[lag] - mean), 2 * mean);
        taken++;
    }
    const double share = fmin(pow(0.78 * mean * taken / deviation, 2) / (double)hydrophones, 1);
    // Noise that is shared in part has a longer tail than its spread says.
    return fmax(share * share * (double)hydrophones, 1);
}

struct search {
    const struct window_plan *plan;
    const float *sums[MOST_WINDOW_LEVELS]; // each from the margin's first lag
    double cells[MOST_WINDOW_LEVELS];
    double thresholds[MOST_WINDOW_LEVELS];
    size_t slot;
    struct window_peak *peaks;
};

// The windows of one level that begin within a block of the top level.
static void search_block(const struct search *search, size_t level, size_t top, double mean) {
    const struct window_plan *plan = search->plan;
    const size_t block = (size_t)1 << (2 * level);
    const size_t count = plan->block / block;
    const size_t width = level == 0 ? 1 : 2 * block;
    const float *sums = search->sums[level] + top * count;
    const float limit = (float)(search->thresholds[level] * mean * (double)width);
    if (vector_largest(sums, count + (level > 0)) * (level > 0 ? 2.0F : 1) <= limit)
        return;
    for (size_t i = 0; i < count; i++) {
        const float sum = sums[i] + (level > 0 ? sums[i + 1] : 0);
        if (sum <= limit)
            continue;
        const size_t first = top * plan->block + i * block;
        struct window_peak *peak =
            &search->peaks[(first - window_plan_margin(plan)) / search->slot];
        const double nats = energy_surprisal_nats(search->cells[level], sum / mean / (double)width);
        if (nats > peak->surprisal_nats)
            *peak =
                (struct window_peak){nats, first - window_plan_margin(plan) +
                                               index_of_largest(search->sums[0] + first, width)};
    }
}

// The front end's level holds unless sound gathers in the replica's own band.
void windows_search(const struct window_plan *plan, float *power, size_t count, size_t hydrophones,
                    double threshold_nats, size_t slot, struct window_peak *peaks) {
    const size_t margin = window_plan_margin(plan);
    const double independent = independent_hydrophones(power + margin, count, hydrophones);
    struct search search = {.plan = plan, .slot = slot, .peaks = peaks};
    for (size_t level = 0, length = count + 2 * margin; level < plan->levels; level++) {
        search.sums[level] = power;
        search.cells[level] = independent * window_cells(plan, (size_t)1 << (2 * level));
        search.thresholds[level] = energy_threshold(search.cells[level], threshold_nats);
        vector_sum_fours(power, length / 4, power + length);
        power += length;
        length /= 4;
    }
    const size_t around = 2 * plan->reach + 2;
    for (size_t top = plan->reach + 1; top < (margin + count) / plan->block; top++) {
        const double local = vector_sum(search.sums[plan->levels - 1] + top - plan->reach, around) /
                             (double)(around * plan->block);
        for (size_t level = 0; level < plan->levels; level++)
            search_block(&search, level, top, fmax(local, (double)hydrophones));
    }
}
