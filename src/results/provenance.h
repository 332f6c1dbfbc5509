// Where a results file came from.
#pragma once

#include "base/text.h"

#include <cJSON.h>

struct provenance {
    const char *command;
    const char *trial_text;
    const struct text_list *inputs; // paths
    const struct text_list *warnings;
    const char *start; // the recording's, with its source and zone; NULL if it has none
};

// An object with `version`, `command`, `trial`, `inputs`, `warnings` and any `start`; NULL on
// failure.
cJSON *provenance_to_json(const struct provenance *provenance);

// JSON on one line, in valid UTF-8 whatever the names in it were. The caller frees it.
char *json_print_line(const cJSON *json);

// cJSON's own numbers may be printed a last bit off. This is a raw item that also has the value, or
// null for one that is not finite. NULL on failure.
cJSON *json_exact_number(double value);
