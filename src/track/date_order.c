#include "track/date_order.h"

#include "base/utc.h"

#include <math.h>

// Swapping day and month turns a step of a day into one of a month.
static const double SWAPPED_STEP_S = 20.0 * DAY_S;

void order_evidence_add(struct order_evidence *evidence, const double utc_s[DATE_ORDERS]) {
    for (size_t order = 0; order < DATE_ORDERS; order++) {
        struct utc_span *span = &evidence->spans[order];
        if (evidence->count == 0)
            *span = (struct utc_span){NAN, NAN};
        evidence->misfits[order] += isnan(utc_s[order]) != 0;
        *span = (struct utc_span){fmin(span->from_s, utc_s[order]), fmax(span->to_s, utc_s[order])};
    }
    evidence->count++;
}

static bool is_within_a_day(struct utc_span a, struct utc_span b) {
    return a.from_s <= b.to_s + DAY_S && b.from_s <= a.to_s + DAY_S;
}

bool order_evidence_decide(const struct order_evidence *evidence, struct utc_span recording,
                           enum date_order *order) {
    const struct utc_span by_month = evidence->spans[MONTH_FIRST];
    const struct utc_span by_day = evidence->spans[DAY_FIRST];
    const double longer_s = (by_month.to_s - by_month.from_s) - (by_day.to_s - by_day.from_s);
    const bool day_first_fits = is_within_a_day(by_day, recording);
    bool day_first = false;
    bool decided = true;
    if (evidence->misfits[MONTH_FIRST] != evidence->misfits[DAY_FIRST])
        day_first = evidence->misfits[DAY_FIRST] < evidence->misfits[MONTH_FIRST];
    else if (day_first_fits != is_within_a_day(by_month, recording))
        day_first = day_first_fits;
    else if (fabs(longer_s) > SWAPPED_STEP_S)
        day_first = longer_s > 0;
    else
        decided = by_month.from_s == by_day.from_s && by_month.to_s == by_day.to_s;
    *order = day_first ? DAY_FIRST : MONTH_FIRST;
    return decided;
}
