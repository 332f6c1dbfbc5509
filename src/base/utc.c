#include "base/utc.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

double utc_from_date(int year, int month, int day) {
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    const time_t midnight_s = timegm(&date);
    // timegm moves 31 April to 1 May.
    return date.tm_mon == month - 1 && date.tm_mday == day ? (double)midnight_s : NAN;
}

double utc_from_day_number(double days, double days_at_1970) {
    return round((days - days_at_1970) * DAY_S * 1e3) / 1e3;
}

struct utc_text utc_format_exact(double utc_s) {
    struct utc_text result = {"unknown"};
    if (!(fabs(utc_s) < 1e12))
        return result;
    time_t whole_s = (time_t)floor(utc_s);
    long microseconds = lround((utc_s - (double)whole_s) * 1e6);
    whole_s += microseconds / 1000000;
    microseconds %= 1000000;
    struct tm date;
    gmtime_r(&whole_s, &date);
    const size_t length = strftime(result.text, sizeof result.text, "%Y-%m-%dT%H:%M:%S", &date);
    snprintf(result.text + length, sizeof result.text - length, ".%06ldZ", microseconds);
    return result;
}

struct utc_text utc_format(double utc_s) {
    struct utc_text result = utc_format_exact(utc_s);
    char *fraction = strstr(result.text, ".000000Z");
    if (fraction)
        memcpy(fraction, "Z", 2);
    return result;
}
