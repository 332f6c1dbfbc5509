// Decides whether the dates of a log have the day or the month first.
#pragma once

#include "track/track.h"

// The two ways to read 01/02/2024.
enum date_order { MONTH_FIRST, DAY_FIRST, DATE_ORDERS };

// What the dates of one log say about their order. Starts as {0}.
struct order_evidence {
    size_t misfits[DATE_ORDERS];
    struct utc_span spans[DATE_ORDERS];
    size_t count;
};

void order_evidence_add(struct order_evidence *evidence, const double utc_s[DATE_ORDERS]);

// False, with the month first, if the two orders differ and nothing decides between them.
bool order_evidence_decide(const struct order_evidence *evidence, struct utc_span recording,
                           enum date_order *order);
