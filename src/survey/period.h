// How regularly a chirp comes.
#pragma once

#include "survey/scan.h"

struct period {
    double period_s; // NaN if there is none, or too few arrivals to tell
    size_t arrivals; // in each period, such as 2 for a preamble and a postamble
};

// Failure marks the pool.
struct period find_period(const struct chirp_series *series, struct pool *pool);
