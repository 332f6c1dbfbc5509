#include "track/sentence.h"

#include "base/cursor.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ADDRESS_LENGTH = 5, LONGEST_PREFIX = 127 };

// Some talkers drop a leading zero.
static bool checksum_matches(const char *digits, unsigned checksum) {
    return isxdigit((unsigned char)digits[0]) &&
           strtoul((const char[]){digits[0], digits[1], '\0'}, NULL, 16) == checksum;
}

// `text` follows the dollar sign.
static void split_sentence(const char *text, struct sentence *sentence) {
    size_t length = 0;
    unsigned checksum = 0;
    for (; length < LONGEST_SENTENCE && (signed char)text[length] >= ' ' &&
           !strchr("$!\\*\"", text[length]);
         length++)
        checksum ^= (unsigned char)text[length];
    sentence->checksum_is_wrong =
        text[length] == '*' && !checksum_matches(text + length + 1, checksum);
    size_t kept = 0;
    for (size_t i = 0; i < length; i++)
        if (text[i] != ' ' || (kept > 0 && sentence->text[kept - 1] != ','))
            sentence->text[kept++] = text[i];
    sentence->text[kept] = '\0';
    char *rest = sentence->text;
    sentence->field_count = 0;
    for (size_t i = 0; i < MOST_FIELDS; i++) {
        sentence->field_count += rest != NULL;
        char *field = rest ? strsep(&rest, ",") : sentence->text + kept;
        field[strcspn(field, " ")] = '\0';
        sentence->fields[i] = field;
    }
}

static bool is_address(const char *text) {
    for (size_t i = 0; i < ADDRESS_LENGTH; i++)
        if (!isalnum((unsigned char)text[i]))
            return false;
    return text[ADDRESS_LENGTH] == ',';
}

bool sentence_next(struct sentence_scanner *scanner, struct sentence *sentence) {
    while (scanner->at < scanner->end) {
        const char *at = scanner->at++;
        if (ends_line(at)) {
            scanner->line++;
            scanner->line_start = at + 1;
        } else if (*at == '$' && is_address(at + 1)) {
            split_sentence(at + 1, sentence);
            return true;
        }
    }
    return false;
}

// `word` starts a word of the prefix. False if it does not start a time.
static bool read_prefix_time(const char *word, double utc_s[DATE_ORDERS]) {
    struct written_time stamp;
    if (written_time_scan(word, &stamp) && written_time_has_date(&stamp) &&
        !isnan(stamp.time_of_day_s)) {
        utc_s[MONTH_FIRST] = written_time_utc_s(&stamp, MONTH_FIRST);
        utc_s[DAY_FIRST] = written_time_utc_s(&stamp, DAY_FIRST);
        return true;
    }
    const size_t digits = digits_at(word);
    double count = NAN;
    if ((digits != 10 && digits != 13) || !text_scan_number(word, &count))
        return false;
    utc_s[MONTH_FIRST] = utc_s[DAY_FIRST] = unix_count_s(count);
    return !isnan(utc_s[MONTH_FIRST]);
}

void sentence_logger_time(const struct sentence_scanner *scanner, double utc_s[DATE_ORDERS]) {
    char prefix[LONGEST_PREFIX + 1];
    size_t length = 0;
    for (const char *at = scanner->line_start; length < LONGEST_PREFIX && *at != '$' && *at != '!';)
        prefix[length++] = *at++;
    prefix[length] = '\0';
    utc_s[MONTH_FIRST] = utc_s[DAY_FIRST] = NAN;
    // A TAG block's source may be named by a long number too.
    const char *tag_time = prefix[0] == '\\' ? strstr(prefix, "c:") : NULL;
    for (const char *at = tag_time ? tag_time : prefix; *at; at++)
        if ((at == prefix || !isalnum((unsigned char)at[-1])) && read_prefix_time(at, utc_s))
            return;
}

bool sentence_has_scs_prefix(const struct sentence_scanner *scanner) {
    const char *at = scanner->line_start;
    for (const char *form = "00/00/0000,00:00:00"; *form; form++, at++)
        if (*form == '0' ? !isdigit((unsigned char)*at) : *at != *form)
            return false;
    return true;
}
