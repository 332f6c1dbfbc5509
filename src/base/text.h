// Strings from users: lists, numbers, near misses.
#pragma once

#include "base/pool.h"

// Starts as {0}.
struct text_list {
    const char **items;
    size_t count;
};

// Adds a copy of the text.
bool text_list_add(struct text_list *list, const char *text, struct pool *pool);

// Adds each part of "a, b,c", trimmed.
bool text_list_add_split(struct text_list *list, const char *text, struct pool *pool);

bool text_list_has(const struct text_list *list, const char *text);

const char *text_join(const char *const *items, size_t count, const char *separator,
                      struct pool *pool);

// Reads a decimal number with a point, whatever the locale. Returns its end, or NULL if the text
// does not start with a finite one.
const char *text_scan_number(const char *text, double *value);

// The same for a text that holds nothing else.
bool text_to_number(const char *text, double *value);
double text_number_or_nan(const char *text);

bool text_to_whole(const char *text, size_t least, size_t most, size_t *whole);

// The candidate fewest edits away, ignoring case.
const char *text_nearest(const char *text, const char *const *candidates, size_t count);

// The bytes of the UTF-8 character at the start, or 0 if it is not one.
size_t text_character_length(const char *text);

// Replaces control characters and bytes that are not UTF-8 with '?'.
void text_make_printable(char *text);

// The same on a copy.
const char *text_printable(const char *text, struct pool *pool);

struct number_text {
    char text[32];
};

// Digits that read back as this very value, in any locale.
struct number_text text_of_number(double value);
