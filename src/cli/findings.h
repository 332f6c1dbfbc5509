// What a survey found, for people and for programs.
#pragma once

#include "base/text.h"
#include "survey/survey.h"

struct findings {
    struct survey survey;
    struct text_list presets;
    const char *draft; // NULL if there is no chirp
    size_t unread_files;
};

// Both are false if there is no memory. `out` is where the draft was saved, or NULL.
bool findings_print_text(const struct findings *findings, const char *out, struct pool *pool);
bool findings_print_json(const struct findings *findings, struct pool *pool);
