// The trials that are built into the program.
#pragma once

#include "base/pool.h"

struct preset {
    const char *name;
    const char *text;
};

// Made from the files in presets/ at build time; it ends with a NULL name.
extern const struct preset PRESETS[];

// NULL if there is none of that name.
const char *preset_text(const char *name);

// Joined by commas.
const char *preset_names(struct pool *pool);
