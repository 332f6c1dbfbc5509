// What several commands print on standard output.
#pragma once

#include "base/pool.h"
#include "results/tables.h"

#include <cJSON.h>

// Nothing if there are no rows.
void print_summary(struct summary_row *rows, size_t count, struct pool *pool);

void print_results_paths(const char *hdf5_path, const char *json_path, struct pool *pool);

// On one line. False if there is no memory.
bool print_json(const cJSON *json);
