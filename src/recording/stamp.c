#include "recording/stamp.h"

#include "base/cursor.h"
#include "base/utc.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

// NaN if the text is not of this form, as for the others below.
static double take_date(const char **text, size_t year_digits) {
    const int year = take_digits(text, year_digits) + (year_digits == 2 ? 2000 : 0);
    const bool separated = year_digits == 4 && take_any(text, "-_./:");
    const int month = take_digits(text, 2);
    if (separated && !take_any(text, "-_./:"))
        return NAN;
    const int day = take_digits(text, 2);
    return year >= 1970 && year < (year_digits == 2 ? 2060 : 2100) && month > 0 && day > 0
               ? utc_from_date(year, month, day)
               : NAN;
}

// Four bare digits are more often a counter than a time, so seconds may be left out only after a
// mark that shows a time.
static double take_time_of_day(const char **text, bool is_marked) {
    const int hour = take_digits(text, 2);
    const bool separated = take_any(text, ":-_.hH");
    is_marked |= separated && (*text)[-1] != '_';
    const int minute = take_digits(text, 2);
    const char *rest = *text;
    const bool goes_on = !separated || take_any(&rest, ":-_.mM");
    int second = goes_on ? take_digits(&rest, 2) : -1;
    if (second >= 0)
        *text = rest;
    else if (is_marked)
        second = 0;
    if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60)
        return NAN;
    return hour * 3600 + minute * 60 + second;
}

double zone_in_text(const char *text) {
    const double zone_s = take_zone_s(&text);
    return *text ? NAN : zone_s;
}

static void take_fraction(const char **text, struct stamp *stamp) {
    stamp->clock_s += take_decimals(text);
    stamp->has_fraction = true;
}

// In a name, other numbers after the seconds count files or channels.
static bool starts_name_fraction(const char *text) {
    const size_t digits = *text ? digits_at(text + 1) : 0;
    if (*text == '.')
        return digits == 3 || digits == 6 || (digits > 0 && text[1 + digits] == 'Z');
    return *text == '_' && digits == 3 && !isalpha((unsigned char)text[4]);
}

// In a name, "-01" counts files, and "_Zoom" is no zone.
static double take_name_zone(const char **text) {
    const char *at = *text;
    if (*at == '-' && digits_at(at + 1) > 0 && digits_at(at + 1) != 4 &&
        at[1 + digits_at(at + 1)] != ':')
        return NAN;
    if (*at && strchr("_- ", *at) && strncasecmp(at + 1, "UTC", 3) == 0)
        at++;
    double zone_s = take_zone_s(&at);
    if (isnan(zone_s) && (strncasecmp(*text, "UTC", 3) == 0))
        zone_s = 0;
    if (isnan(zone_s) || zone_s < -12 * 3600 || isalpha((unsigned char)*at))
        return NAN;
    *text = at;
    return zone_s;
}

static struct stamp stamp_at(const char *name, size_t from, size_t year_digits) {
    const char *text = name + from;
    const double day_s = take_date(&text, year_digits);
    if (isnan(day_s))
        return NO_STAMP;
    const bool is_marked = take_any(&text, "Tt");
    if (!is_marked && take_any(&text, "_-. $") && take_word(&text, "at"))
        take_any(&text, "_- ");
    else if (!is_marked)
        take_any(&text, "_T");
    struct stamp stamp = {.clock_s = day_s + take_time_of_day(&text, is_marked && year_digits == 4),
                          .from = from};
    if (year_digits == 4 && digits_at(text) == 3)
        take_fraction(&text, &stamp);
    if (isnan(stamp.clock_s) || digits_at(text) > 0)
        return NO_STAMP;
    if (!stamp.has_fraction && starts_name_fraction(text)) {
        text++;
        take_fraction(&text, &stamp);
    }
    stamp.zone_s = take_name_zone(&text);
    stamp.to = (size_t)(text - name);
    return stamp;
}

static struct stamp first_stamp(const char *name, size_t year_digits) {
    for (size_t from = 0; name[from]; from++) {
        const size_t digits = digits_at(name + from);
        const struct stamp stamp = digits > 0 ? stamp_at(name, from, year_digits) : NO_STAMP;
        if (!isnan(stamp.clock_s))
            return stamp;
        from += digits > 0 ? digits - 1 : 0;
    }
    return NO_STAMP;
}

struct stamp stamp_in_name(const char *name) {
    const struct stamp stamp = first_stamp(name, 4);
    return isnan(stamp.clock_s) ? first_stamp(name, 2) : stamp;
}

// As MATLAB prints dates.
static double take_spelled_date(const char **text) {
    const int day = take_digits(text, 2);
    const int month = take_any(text, "-") ? take_month(text) : -1;
    const int year = take_any(text, "-") ? take_digits(text, 4) : -1;
    return year >= 1970 ? utc_from_date(year, month, day) : NAN;
}

struct stamp stamp_in_text(const char *text) {
    static const char BLANKS[] = " \t\r\n";
    text += strspn(text, BLANKS);
    const double day_s = digits_at(text) == 2 ? take_spelled_date(&text) : take_date(&text, 4);
    take_any(&text, "Tt _;");
    struct stamp stamp = {.clock_s = day_s + take_time_of_day(&text, true), .zone_s = NAN};
    if (take_any(&text, ".,"))
        take_fraction(&text, &stamp);
    text += strspn(text, BLANKS);
    const bool names_zone = *text;
    if (names_zone)
        stamp.zone_s = take_zone_s(&text);
    const bool is_whole = !text[strspn(text, BLANKS)] && !(names_zone && isnan(stamp.zone_s));
    return is_whole && !isnan(stamp.clock_s) ? stamp : NO_STAMP;
}

struct stamp stamp_in_comment(const char *comment) {
    const char *text = comment;
    if (!take_word(&text, "Recorded at ") || digits_at(text) != 2)
        return first_stamp(comment, 4);
    struct stamp stamp = {.clock_s = take_time_of_day(&text, false), .zone_s = NAN};
    if (take_any(&text, "."))
        take_fraction(&text, &stamp);
    take_any(&text, " ");
    const int day = take_digits(&text, 2);
    const int month = take_any(&text, "/") ? take_digits(&text, 2) : -1;
    const int year = take_any(&text, "/") ? take_digits(&text, 4) : -1;
    stamp.clock_s += year >= 1970 ? utc_from_date(year, month, day) : NAN;
    if (take_word(&text, " ("))
        stamp.zone_s = take_zone_s(&text);
    return isnan(stamp.clock_s) ? NO_STAMP : stamp;
}
