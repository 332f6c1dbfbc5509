// Finds a table's delimiter, its header and the columns that make a fix.
#pragma once

#include "track/heading.h"

struct column {
    size_t index; // MOST_COLUMNS if the table has none
    struct heading heading;
    struct cell_text name;
    size_t rival; // another that fits as well, or MOST_COLUMNS
};

struct columns {
    struct column of[COLUMN_ROLES];
    size_t count;
    struct row_scanner body; // at the first row after the header and any units
};

bool columns_find(struct columns *columns, const struct log *log);

static inline bool columns_have(const struct columns *columns, enum column_role role) {
    return columns->of[role].index < MOST_COLUMNS;
}
