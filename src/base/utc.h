// Instants as seconds since 1970 (UTC, no leap seconds). NaN is unknown.
#pragma once

#include <stdbool.h>

enum { DAY_S = 86400 };

// The numbers that MATLAB's datenum and spreadsheets give to 1 January 1970.
enum { MATLAB_DAYS_AT_1970 = 719529, SPREADSHEET_DAYS_AT_1970 = 25569 };

struct utc_text {
    char text[40];
};

// The start of that day, or NaN if there is no such day.
double utc_from_date(int year, int month, int day);

// To the millisecond, as a count of days holds little more.
double utc_from_day_number(double days, double days_at_1970);

// ISO 8601 with six decimals, so that a column of them has one format.
struct utc_text utc_format_exact(double utc_s);

// The same, but a whole second has no fraction.
struct utc_text utc_format(double utc_s);
