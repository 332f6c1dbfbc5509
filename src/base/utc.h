// Instants as seconds since 1970 (UTC, no leap seconds). NaN is unknown.
#pragma once

#include <stdbool.h>

struct utc_text {
    char text[40];
};

// The start of that day, or NaN if there is no such day.
double utc_from_date(int year, int month, int day);

// ISO 8601, with or without separators. A time that names no zone is taken as UTC.
bool utc_parse(const char *text, double *utc_s);

// ISO 8601 with six decimals, so that a column of them has one format.
struct utc_text utc_format_exact(double utc_s);

// The same, but a whole second has no fraction.
struct utc_text utc_format(double utc_s);
