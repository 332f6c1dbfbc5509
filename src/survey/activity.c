#include "survey/activity.h"

#include "base/numbers.h"
#include "dsp/peaks.h"
#include "dsp/vector.h"
#include "survey/spectrogram.h"

enum { BINS = 128, FRAMES = 32, LEVELS = 256, LOWEST_DB = -100 };

// From the quiet moments to the loud ones. Steady noise gives 3 to 4 dB.
static const double QUIET_SHARE = 0.03;
static const double LOUD_SHARE = 0.95;
static const float LEAST_RISE_DB = 7;

struct activity {
    struct spectrogram spectrogram;
    float power[FRAMES * BINS];
    size_t counts[BINS][LEVELS]; // of the moments at each level, in steps of 1 dB
    size_t moments;
};

struct activity *activity_create(struct pool *pool) {
    struct activity *activity = POOL_NEW(pool, struct activity);
    if (activity)
        activity->spectrogram = spectrogram_create(BINS, pool);
    return pool->failed ? NULL : activity;
}

static bool is_blank(const float *samples, size_t channels, size_t length) {
    for (size_t c = 0; c < channels; c++)
        if (vector_dot_real(samples + c * length, samples + c * length, BINS) > 0)
            return false;
    return true;
}

void activity_add(struct activity *activity, const float *samples, size_t channels, size_t length,
                  size_t count) {
    const size_t advance = (size_t)FRAMES * BINS;
    for (size_t at = 0; at + advance <= count && at + advance + BINS <= length; at += advance) {
        // A gap between files is no quiet moment.
        if (is_blank(samples + at, channels, length) ||
            is_blank(samples + at + advance, channels, length))
            continue;
        double sums[BINS] = {0};
        for (size_t c = 0; c < channels; c++) {
            spectrogram_run(&activity->spectrogram, samples + c * length + at, FRAMES,
                            activity->power);
            for (size_t i = 0; i < advance; i++)
                sums[i % BINS] += activity->power[i];
        }
        for (size_t bin = 0; bin < BINS; bin++)
            activity->counts[bin][(size_t)clamp(decibels(sums[bin]) - LOWEST_DB, 0, LEVELS - 1)]++;
        activity->moments++;
    }
}

static size_t level_at(const struct activity *activity, size_t bin, double share) {
    size_t level = 0;
    for (size_t below = activity->counts[bin][0]; (double)below < share * (double)activity->moments;
         below += activity->counts[bin][level])
        level++;
    return level;
}

struct band activity_band(const struct activity *activity, double rate_hz) {
    float rises_db[BINS] = {0};
    for (size_t bin = 1; bin < BINS; bin++)
        rises_db[bin] =
            (float)(level_at(activity, bin, LOUD_SHARE) - level_at(activity, bin, QUIET_SHARE));
    size_t low = index_of_largest(rises_db, BINS);
    size_t high = low;
    if (rises_db[low] < LEAST_RISE_DB)
        return (struct band){NAN, NAN};
    const float edge_db = fmaxf(rises_db[low] / 2, LEAST_RISE_DB - 2);
    while (rises_db[low - 1] >= edge_db)
        low--;
    while (high + 1 < BINS && rises_db[high + 1] >= edge_db)
        high++;
    const double bin_hz = rate_hz / 2 / BINS;
    return (struct band){((double)low - 0.5) * bin_hz, ((double)high + 0.5) * bin_hz};
}
