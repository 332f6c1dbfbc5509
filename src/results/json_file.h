// Results as JSON, a row to a line. Blocks are written as they come.
#pragma once

#include "results/provenance.h"
#include "results/tables.h"

#include <stdio.h>

// Starts as {0}. A failure shows when it is closed.
struct json_file {
    FILE *stream;
    bool in_table;
    size_t rows; // in that table
    bool failed;
};

// An object with the table's columns; NULL on failure.
cJSON *row_to_json(const struct table *table, const void *row);

void json_file_open(struct json_file *file, const char *path);

// Ends the table before it, if there is one.
void json_file_start_table(struct json_file *file, const struct table *table);
void json_file_add_rows(struct json_file *file, const struct table *table, const void *rows,
                        size_t count);

// `provenance` may be NULL if the file is to be thrown away.
bool json_file_close(struct json_file *file, const cJSON *provenance);
