// Splits delimited text into rows of cells, quoted as spreadsheets do.
#pragma once

#include "track/log.h"

enum { MOST_COLUMNS = 1024, LONGEST_CELL = 127 };

struct cell {
    const char *start;
    size_t length;
};

struct row {
    struct cell cells[MOST_COLUMNS];
    size_t count;  // of the cells kept
    size_t filled; // up to the last cell that is not empty
    size_t line;
};

struct row_scanner {
    const char *at;
    const char *end;
    size_t line;
    char delimiter; // a space stands for any run of spaces and tabs
};

// False at the end of the text.
bool row_next(struct row_scanner *scanner, struct row *row);

struct cell_text {
    char text[LONGEST_CELL + 1];
};

// Trimmed, with typographic signs and spaces made plain. Empty for a column that the row lacks.
struct cell_text row_cell(const struct row *row, size_t column);
