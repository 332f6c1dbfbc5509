// Takes the parts of a date or time off the front of a text, and moves the pointer past them.
#pragma once

#include <stdbool.h>
#include <stddef.h>

size_t digits_at(const char *text);

// Exactly so many digits; -1 if there are fewer.
int take_digits(const char **text, size_t count);

// Any number of digits, as those after a decimal point.
double take_decimals(const char **text);

// One of these characters.
bool take_any(const char **text, const char *characters);

// In any case.
bool take_word(const char **text, const char *word);

// The first three letters of an English name, as 1 to 12; -1 if they are not there.
int take_month(const char **text);

// These two give the seconds that a zone is ahead of UTC. After NaN the pointer may have moved.

// +9, -03:30 or +0545, in whole quarters of an hour.
double take_offset_s(const char **text);

// The same, or Z, UTC, GMT or UTC+9.
double take_zone_s(const char **text);
