// The descriptions that are built into the program.
#pragma once

#include "base/pool.h"

struct preset {
    const char *name;
    const char *text;
};

// The trials, made from the files in presets/ at build time; it ends with a NULL name.
extern const struct preset PRESETS[];

// NULL if the table has none of that name.
const char *preset_text(const struct preset *table, const char *name);

// Joined by commas.
const char *preset_names(const struct preset *table, struct pool *pool);

struct named_text {
    const char *text;
    const char *path;   // empty for a preset
    const char *origin; // for messages
};

// The file of that name, or else the table's preset. `kind` says what it is, such as "trial".
bool preset_or_file(const struct preset *table, const char *kind, const char *name,
                    struct named_text *found, struct pool *pool, struct error *error);
