#include "base/cursor.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

size_t digits_at(const char *text) {
    return strspn(text, "0123456789");
}

int take_digits(const char **text, size_t count) {
    if (digits_at(*text) < count)
        return -1;
    int value = 0;
    for (size_t i = 0; i < count; i++)
        value = 10 * value + (*(*text)++ - '0');
    return value;
}

double take_decimals(const char **text) {
    double fraction = 0;
    double weight = 1;
    for (; isdigit((unsigned char)**text); (*text)++) {
        weight /= 10;
        fraction += weight * (**text - '0');
    }
    return fraction;
}

bool take_any(const char **text, const char *characters) {
    const bool found = **text && strchr(characters, **text);
    *text += found;
    return found;
}

bool take_word(const char **text, const char *word) {
    const bool found = strncasecmp(*text, word, strlen(word)) == 0;
    *text += found ? strlen(word) : 0;
    return found;
}

int take_month(const char **text) {
    static const char *const MONTHS[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                         "jul", "aug", "sep", "oct", "nov", "dec"};
    for (int month = 1; month <= 12; month++)
        if (take_word(text, MONTHS[month - 1]))
            return month;
    return -1;
}

double take_offset_s(const char **text) {
    const double sign = **text == '-' ? -1 : 1;
    if (!take_any(text, "+-"))
        return NAN;
    const size_t digits = digits_at(*text);
    const int hours = take_digits(text, digits == 1 || digits == 3 ? 1 : 2);
    const bool has_minutes =
        digits > 2 || (digits_at(*text + (**text != '\0')) == 2 && take_any(text, ":_-"));
    const int minutes = has_minutes ? take_digits(text, 2) : 0;
    if (digits > 4 || hours < 0 || hours > 14 || minutes < 0 || minutes > 45 || minutes % 15 != 0)
        return NAN;
    return sign * (hours * 3600 + minutes * 60);
}

double take_zone_s(const char **text) {
    if (take_word(text, "UTC") || take_word(text, "GMT"))
        return **text == '+' || **text == '-' ? take_offset_s(text) : 0;
    return take_any(text, "Zz") ? 0 : take_offset_s(text);
}
