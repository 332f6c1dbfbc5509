// Gives each line of a log its instant, from a time of day, a date and a logger's stamp, any of
// which it may lack.
#pragma once

#include "track/log.h"
#include "track/written_time.h"

// What is absent is NaN.
struct entry {
    double time_of_day_s;
    double midnight_s;
    double logger_s[DATE_ORDERS];
    struct fix fix; // its time is set by entries_set_times
};

// Starts as {0}.
struct entries {
    struct entry *items;
    size_t count;
    bool likely_month_first; // for the logger's dates, if nothing else decides
};

// Adds one with nothing known. NULL if there is no memory.
struct entry *entries_add(struct entries *entries, struct pool *pool);

// Also sets `log->undated`. An entry that nothing gives a time is left with NaN.
void entries_set_times(struct entries *entries, struct log *log);
