// A table of texts, and its forms on the page.
#pragma once

#include "base/text.h"

#include <stdio.h>

enum table_format { FORMAT_TEXT, FORMAT_MARKDOWN, FORMAT_CSV, FORMAT_LATEX };

// As --format takes them; the list ends with NULL.
extern const char *const FORMAT_NAMES[];

// Cells are added row by row, the headings first. Failure marks the pool.
struct grid {
    struct pool *pool;
    const char *title;
    size_t columns;
    size_t text_columns; // at the left; the rest hold numbers
    struct text_list cells;
};

// `headings` has a bar between one and the next.
void grid_add_headings(struct grid *grid, const char *headings);
void grid_add_text(struct grid *grid, const char *text);

// An unknown number leaves its cell empty.
void grid_add_fixed(struct grid *grid, double value, int decimals);
void grid_add_rate(struct grid *grid, double rate);
void grid_add_count(struct grid *grid, double count);

// With so many decimals, unless those would show none of it.
void grid_add_share(struct grid *grid, double share, int decimals);

static inline bool grid_has_rows(const struct grid *grid) {
    return grid->cells.count > grid->columns;
}

// The title is left out if it is NULL.
void grid_write(const struct grid *grid, enum table_format format, FILE *stream);
