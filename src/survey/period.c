#include "survey/period.h"

#include "dsp/peaks.h"

enum { MOST_ARRIVALS_IN_PERIOD = 8 };

// Doppler changes a gap by its scale, and fading may move an arrival to another path.
static const double TOLERANCE_SHARE = 0.012;
static const double TOLERANCE_S = 0.002;

static const double LEAST_AGREEING_SHARE = 0.7;

static struct period try_stride(const struct chirp_series *series, size_t stride, float *gaps_s) {
    const size_t count = series->count - stride;
    const struct chirp_arrival *arrivals = series->arrivals;
    for (size_t i = 0; i < count; i++)
        gaps_s[i] = (float)(arrivals[i + stride].start_s - arrivals[i].start_s);
    // Below the middle, since arrivals that were missed only lengthen gaps.
    const double usual_s = quantile(gaps_s, count, 0.3);
    const double tolerance_s = TOLERANCE_SHARE * usual_s + TOLERANCE_S;
    double sum_s = 0;
    size_t equal = 0;
    size_t multiples = 0;
    for (size_t i = 0; i < count; i++) {
        const double gap_s = arrivals[i + stride].start_s - arrivals[i].start_s;
        const double periods = round(gap_s / usual_s);
        if (periods < 1 || fabs(gap_s - periods * usual_s) > sqrt(periods) * tolerance_s)
            continue;
        multiples++;
        equal += periods == 1;
        sum_s += periods == 1 ? gap_s : 0;
    }
    if (equal < 2 ||
        (double)(stride == 1 ? multiples : equal) < LEAST_AGREEING_SHARE * (double)count)
        return (struct period){.period_s = NAN};
    return (struct period){sum_s / (double)equal, stride};
}

struct period find_period(const struct chirp_series *series, struct pool *pool) {
    struct period period = {.period_s = NAN};
    float *gaps_s = POOL_ARRAY(pool, float, series->count);
    for (size_t stride = 1; gaps_s && isnan(period.period_s) && stride <= MOST_ARRIVALS_IN_PERIOD &&
                            2 * stride <= series->count;
         stride++)
        period = try_stride(series, stride, gaps_s);
    return period;
}
