// Dates and times as loggers and spreadsheets write them.
#pragma once

#include "track/date_order.h"

// What is absent is NaN.
struct written_time {
    double midnight_s[DATE_ORDERS]; // NaN also for an order that gives no such day
    double time_of_day_s;
    double zone_s; // ahead of UTC
    bool lacks_seconds;
};

struct written_time written_time_none(void);

bool written_time_has_date(const struct written_time *written);

// With no zone, it is taken as UTC.
double written_time_utc_s(const struct written_time *written, enum date_order order);

// From 1980, when GPS began.
int full_year(int two_digits);

// Reads a date, a time of day, or both, and a zone. Returns their end, or NULL if there is neither.
const char *written_time_scan(const char *text, struct written_time *written);

// "Z", "UTC", "+09:00", "GMT-7". Returns its end; if there is none, `text` and NaN.
const char *zone_scan(const char *text, double *zone_s);

// For a count of seconds, milli-, micro- or nanoseconds since 1970. NaN if it is none of them.
double unix_count_s(double count);
