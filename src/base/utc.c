#include "base/utc.h"

#include "base/cursor.h"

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

// Two digits, after one of `separators` if it is there; -1 if they are not.
static int take_field(const char **text, const char *separators) {
    take_any(text, separators);
    return take_digits(text, 2);
}

bool utc_parse(const char *text, double *utc_s) {
    const int year = take_digits(&text, 4);
    const int month = take_field(&text, "-");
    const int day = take_field(&text, "-");
    const int hour = take_field(&text, "Tt _");
    const int minute = take_field(&text, ":");
    const int second = *text == ':' || digits_at(text) > 0 ? take_field(&text, ":") : 0;
    if (year < 0 || month < 0 || day < 0 || hour < 0 || hour > 23 || minute < 0 || minute > 59 ||
        second < 0 || second > 60)
        return false;
    const double fraction_s = take_any(&text, ".,") ? take_decimals(&text) : 0;
    text += strspn(text, " ");
    const double zone_s = *text ? take_zone_s(&text) : 0;
    *utc_s =
        utc_from_date(year, month, day) + hour * 3600 + minute * 60 + second - zone_s + fraction_s;
    return !*text && !isnan(*utc_s);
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
