#include "track/written_time.h"

#include "base/cursor.h"
#include "base/numbers.h"
#include "base/utc.h"

#include <ctype.h>
#include <string.h>

struct written_time written_time_none(void) {
    return (struct written_time){{NAN, NAN}, NAN, NAN, false};
}

bool written_time_has_date(const struct written_time *written) {
    return !isnan(written->midnight_s[MONTH_FIRST]) || !isnan(written->midnight_s[DAY_FIRST]);
}

double written_time_utc_s(const struct written_time *written, enum date_order order) {
    return written->midnight_s[order] + written->time_of_day_s -
           (isnan(written->zone_s) ? 0 : written->zone_s);
}

int full_year(int two_digits) {
    return two_digits + (two_digits < 80 ? 2000 : 1900);
}

struct date_part {
    int value;
    size_t digits; // 0 for a month's name
};

static bool take_date_part(const char **text, struct date_part *part) {
    part->digits = digits_at(*text);
    if (part->digits > 0) {
        part->value = take_digits(text, min_size(part->digits, 4));
        return part->digits <= 2 || part->digits == 4;
    }
    part->value = take_month(text);
    while (part->value > 0 && isalpha((unsigned char)**text))
        (*text)++;
    return part->value > 0;
}

static double midnight_of(struct date_part year, struct date_part month, struct date_part day) {
    if (year.digits < 2 || day.digits == 0)
        return NAN;
    return utc_from_date(year.digits == 2 ? full_year(year.value) : year.value, month.value,
                         day.value);
}

// Three parts with marks between them, or YYYYMMDD.
static bool take_date_parts(const char **text, struct date_part parts[3], char *mark) {
    const size_t digits = digits_at(*text);
    if (digits == 8 || digits == 14) {
        for (size_t i = 0; i < 3; i++)
            parts[i] = (struct date_part){take_digits(text, i ? 2 : 4), i ? 2 : 4};
        return true;
    }
    for (size_t i = 0; i < 3; i++) {
        if (!take_date_part(text, &parts[i]))
            return false;
        if (i == 0)
            *mark = **text;
        if (i < 2)
            *text += min_size(strspn(*text, "-/., "), 2);
    }
    const bool names_month = parts[0].digits == 0 || parts[1].digits == 0;
    return names_month || (*mark != ' ' && *mark != ',');
}

static const char *scan_date(const char *text, struct written_time *written) {
    struct date_part parts[3];
    char mark = '\0';
    if (!take_date_parts(&text, parts, &mark))
        return NULL;
    double month_first_s = midnight_of(parts[2], parts[0], parts[1]);
    double day_first_s = midnight_of(parts[2], parts[1], parts[0]);
    if (parts[0].digits == 4)
        month_first_s = day_first_s = midnight_of(parts[0], parts[1], parts[2]);
    else if (parts[0].digits == 0)
        day_first_s = month_first_s;
    else if (parts[1].digits == 0 || mark == '.')
        month_first_s = day_first_s;
    written->midnight_s[MONTH_FIRST] = month_first_s;
    written->midnight_s[DAY_FIRST] = day_first_s;
    return written_time_has_date(written) ? text : NULL;
}

static bool is_colon_and_two_digits(const char *text) {
    return *text == ':' && digits_at(text + 1) == 2;
}

// The hour of the day, after any AM or PM; -1 if there is no such hour.
static int take_half_day(const char **text, int hour) {
    const char *word = *text + strspn(*text, " ");
    const bool is_pm = take_word(&word, "PM");
    if (!is_pm && !take_word(&word, "AM"))
        return hour < 24 ? hour : -1;
    *text = word;
    return hour <= 12 ? hour % 12 + 12 * is_pm : -1;
}

// h:mm, h:mm:ss.s or hhmmss.s
static const char *scan_time(const char *text, struct written_time *written) {
    const size_t digits = digits_at(text);
    const bool is_packed = digits == 6;
    if (!is_packed && !((digits == 1 || digits == 2) && is_colon_and_two_digits(text + digits)))
        return NULL;
    int hour = take_digits(&text, min_size(digits, 2));
    text += !is_packed;
    const int minute = take_digits(&text, 2);
    double second = 0;
    written->lacks_seconds = !is_packed && !is_colon_and_two_digits(text);
    if (!written->lacks_seconds) {
        text += !is_packed;
        second = take_digits(&text, 2);
        if (*text && digits_at(text + 1) > 0 && take_any(&text, ".,"))
            second += take_decimals(&text);
    }
    hour = take_half_day(&text, hour);
    if (hour < 0 || minute > 59 || second >= 61)
        return NULL;
    written->time_of_day_s = 3600 * hour + 60 * minute + second;
    return text;
}

const char *zone_scan(const char *text, double *zone_s) {
    const char *at = text + strspn(text, " ");
    *zone_s = NAN;
    if (take_word(&at, "UTC") || take_word(&at, "GMT") || take_word(&at, "Z")) {
        *zone_s = 0;
        text = at;
        at += strspn(at, " ");
    }
    const char *sign = at;
    const double offset_s = take_offset_s(&at);
    // Three digits may be milliseconds.
    if (isnan(offset_s) || digits_at(sign + 1) == 3)
        return text;
    *zone_s = offset_s;
    return at;
}

const char *written_time_scan(const char *text, struct written_time *written) {
    *written = written_time_none();
    const char *date_end = scan_date(text, written);
    const char *end = scan_time(date_end ? date_end + strspn(date_end, "Tt ,_\t") : text, written);
    return end ? zone_scan(end, &written->zone_s) : date_end;
}

double unix_count_s(double count) {
    static const double FROM_1980_S = 315964800;
    static const double TO_2100_S = 4102444800;
    static const double PER_SECOND[] = {1, 1e3, 1e6, 1e9};
    for (size_t i = 0; i < COUNT_OF(PER_SECOND); i++)
        if (count >= FROM_1980_S * PER_SECOND[i] && count < TO_2100_S * PER_SECOND[i])
            return count / PER_SECOND[i];
    return NAN;
}
