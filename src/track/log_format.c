#include "track/log_format.h"

#include "base/numbers.h"

#include <stdbool.h>
#include <string.h>

enum { PLAIN_BYTES = 512 };

// A sentence starts with a dollar sign or, for AIS, an exclamation mark, then five capitals.
static bool has_nmea_sentence(const char *text, size_t length) {
    for (const char *at = text; at < text + length; at++)
        if ((*at == '$' || *at == '!') && strspn(at + 1, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == 5 &&
            at[6] == ',')
            return true;
    return false;
}

static bool starts_as_plain_text(const char *text, size_t length) {
    for (size_t i = 0; i < min_size(length, PLAIN_BYTES); i++)
        if (text[i] > 0 && text[i] < '\t')
            return false;
    return true;
}

enum log_format log_format_of(const char *text, size_t length) {
    const bool is_markup = text[strspn(text, " \t\r\n\xEF\xBB\xBF\xFE\xFF")] == '<';
    if (is_markup && (strstr(text, "<gpx") || strstr(text, ":gpx")))
        return LOG_GPX;
    if (has_nmea_sentence(text, length))
        return LOG_NMEA;
    return !is_markup && starts_as_plain_text(text, length) && strpbrk(text, ",;\t| ")
               ? LOG_DELIMITED
               : LOG_UNKNOWN;
}
