// The text of a JSON description: its limits, and what is wrong with it in a user's words.
#pragma once

#include "base/error.h"

enum { MAX_DESCRIPTION_BYTES = 1 << 24 };

// NULL, with an error that names the line, unless it is UTF-8 JSON within the limits.
struct cJSON *syntax_parse(const char *text, struct error *error);
