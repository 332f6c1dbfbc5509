#include "base/utc.h"

#include <ctype.h>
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

// Reads exactly `digits` digits, after one of `separators` if it is there. -1 if they are not.
static int take_field(const char **text, const char *separators, int digits) {
    const char *at = *text;
    if (*at && strchr(separators, *at))
        at++;
    int value = 0;
    for (int i = 0; i < digits; i++, at++) {
        if (!isdigit((unsigned char)*at))
            return -1;
        value = 10 * value + (*at - '0');
    }
    *text = at;
    return value;
}

static double take_fraction(const char **text) {
    double fraction = 0;
    double weight = 1;
    if (**text == '.' || **text == ',')
        for ((*text)++; isdigit((unsigned char)**text); (*text)++) {
            weight /= 10;
            fraction += weight * (**text - '0');
        }
    return fraction;
}

// How far the zone that ends the text is ahead of UTC; NaN if something else is there.
static double zone_offset_s(const char *text) {
    text += strspn(text, " ");
    if (!*text || strcmp(text, "Z") == 0 || strcmp(text, "z") == 0 || strcmp(text, "UTC") == 0)
        return 0;
    if (*text != '+' && *text != '-')
        return NAN;
    const double sign = *text++ == '-' ? -1 : 1;
    const int hours = take_field(&text, "", 2);
    const int minutes = *text ? take_field(&text, ":", 2) : 0;
    if (*text || hours < 0 || hours > 14 || minutes < 0 || minutes > 59)
        return NAN;
    return sign * (hours * 3600 + minutes * 60);
}

bool utc_parse(const char *text, double *utc_s) {
    const int year = take_field(&text, "", 4);
    const int month = take_field(&text, "-", 2);
    const int day = take_field(&text, "-", 2);
    const int hour = take_field(&text, "Tt _", 2);
    const int minute = take_field(&text, ":", 2);
    const int second =
        *text == ':' || isdigit((unsigned char)*text) ? take_field(&text, ":", 2) : 0;
    if (year < 0 || month < 0 || day < 0 || hour < 0 || hour > 23 || minute < 0 || minute > 59 ||
        second < 0 || second > 60)
        return false;
    const double fraction_s = take_fraction(&text);
    *utc_s = utc_from_date(year, month, day) + hour * 3600 + minute * 60 + second -
             zone_offset_s(text) + fraction_s;
    return !isnan(*utc_s);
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
