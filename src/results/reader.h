// Reads the tables and provenance of an HDF5 results file.
#pragma once

#include "base/pool.h"
#include "results/tables.h"

struct stored_results {
    void *rows[TABLE_COUNT]; // struct block_row, packet_row and summary_row
    size_t counts[TABLE_COUNT];
    const char *version;
    const char *command;
    // JSON texts:
    const char *trial;
    const char *inputs;
    const char *warnings;
};

bool is_results_file(const char *path);

bool results_read(const char *path, struct stored_results *results, struct pool *pool,
                  struct error *error);
