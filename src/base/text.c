#include "base/text.h"

#include "base/numbers.h"

#include <ctype.h>
#include <locale.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_COMPARED = 64 };

bool text_list_add(struct text_list *list, const char *text, struct pool *pool) {
    const char **items = pool_grow(pool, list->items, list->count, sizeof *items);
    if (!items)
        return false;
    list->items = items;
    items[list->count++] = pool_format(pool, "%s", text);
    return !pool->failed;
}

bool text_list_add_split(struct text_list *list, const char *text, struct pool *pool) {
    for (;; text++) {
        text += strspn(text, " ");
        const size_t span = strcspn(text, ",");
        size_t length = span;
        while (length > 0 && text[length - 1] == ' ')
            length--;
        if (!text_list_add(list, pool_format(pool, "%.*s", (int)length, text), pool))
            return false;
        text += span;
        if (*text == '\0')
            return true;
    }
}

bool text_list_has(const struct text_list *list, const char *text) {
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], text) == 0)
            return true;
    return false;
}

const char *text_join(const char *const *items, size_t count, const char *separator,
                      struct pool *pool) {
    size_t size = 1;
    for (size_t i = 0; i < count; i++)
        size += strlen(items[i]) + strlen(separator);
    char *joined = POOL_ARRAY(pool, char, size);
    if (!joined)
        return "";
    char *end = joined;
    for (size_t i = 0; i < count; i++)
        end = stpcpy(stpcpy(end, i > 0 ? separator : ""), items[i]);
    return joined;
}

static locale_t plain_locale;

static void create_plain_locale(void) {
    plain_locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

// Returns the thread's locale so far.
static locale_t use_plain_locale(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_plain_locale);
    return uselocale(plain_locale);
}

struct number_text text_of_number(double value) {
    // Fifteen digits hold a short decimal, without the tail that seventeen would show.
    const bool is_short = fabs(value) < 1e9 && round(value * 1e6) / 1e6 == value;
    struct number_text number;
    locale_t previous = use_plain_locale();
    snprintf(number.text, sizeof number.text, "%.*g", is_short ? 15 : 17, value);
    uselocale(previous);
    return number;
}

const char *text_scan_number(const char *text, double *value) {
    locale_t previous = use_plain_locale();
    char *end = NULL;
    *value = strtod(text, &end);
    uselocale(previous);
    const size_t length = (size_t)(end - text);
    const bool hexadecimal = memchr(text, 'x', length) || memchr(text, 'X', length);
    return length > 0 && !hexadecimal && isfinite(*value) ? end : NULL;
}

bool text_to_number(const char *text, double *value) {
    const char *end = text_scan_number(text, value);
    return end && *end == '\0';
}

double text_number_or_nan(const char *text) {
    double value = NAN;
    return text_to_number(text, &value) ? value : NAN;
}

bool text_to_whole(const char *text, size_t least, size_t most, size_t *whole) {
    double value = 0;
    if (!text_to_number(text, &value) || value < (double)least || value > (double)most ||
        value != floor(value))
        return false;
    *whole = (size_t)value;
    return true;
}

static size_t edit_distance(const char *a, const char *b) {
    const size_t a_length = strnlen(a, LONGEST_COMPARED);
    const size_t b_length = strnlen(b, LONGEST_COMPARED);
    size_t row[LONGEST_COMPARED + 1] = {0};
    for (size_t j = 0; j <= b_length; j++)
        row[j] = j;
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b_length; j++) {
            const bool differs = tolower((unsigned char)a[i]) != tolower((unsigned char)b[j]);
            const size_t replaced = diagonal + differs;
            diagonal = row[j + 1];
            row[j + 1] = min_size(replaced, min_size(row[j], row[j + 1]) + 1);
        }
    }
    return row[b_length];
}

const char *text_nearest(const char *text, const char *const *candidates, size_t count) {
    const char *nearest = "";
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        // A name that only lacks its unit or second word counts as one edit.
        const bool is_start = *text && strncmp(text, candidates[i], strlen(text)) == 0;
        const size_t edits = is_start ? 1 : edit_distance(text, candidates[i]);
        if (edits < fewest) {
            fewest = edits;
            nearest = candidates[i];
        }
    }
    return nearest;
}

// The bytes of the UTF-8 character at `text`, or 0.
static size_t decode(const unsigned char *text, uint32_t *code) {
    *code = text[0];
    if (text[0] < 0x80)
        return 1;
    if (text[0] < 0xC2 || text[0] > 0xF4)
        return 0;
    const size_t length = 2 + (size_t)(text[0] >= 0xE0) + (size_t)(text[0] >= 0xF0);
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (text[i] & 0x3FU);
    }
    static const uint32_t lowest[] = {0x80, 0x800, 0x10000};
    const bool surrogate = *code >= 0xD800 && *code < 0xE000;
    return *code >= lowest[length - 2] && *code <= 0x10FFFF && !surrogate ? length : 0;
}

size_t text_character_length(const char *text) {
    uint32_t code = 0;
    return decode((const unsigned char *)text, &code);
}

// The last two ranges break a line, or turn the text after them round.
static size_t printable_length(const unsigned char *text) {
    uint32_t code = 0;
    const size_t length = decode(text, &code);
    const bool is_control = code < 0x20 || (code >= 0x7F && code < 0xA0) ||
                            (code >= 0x2028 && code <= 0x202E) ||
                            (code >= 0x2066 && code <= 0x2069);
    return is_control ? 0 : length;
}

void text_make_printable(char *text) {
    while (*text) {
        const size_t length = printable_length((const unsigned char *)text);
        if (length == 0)
            *text = '?';
        text += max_size(length, 1);
    }
}

const char *text_printable(const char *text, struct pool *pool) {
    char *copy = (char *)pool_format(pool, "%s", text);
    text_make_printable(copy);
    return copy;
}
