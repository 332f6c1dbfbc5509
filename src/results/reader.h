// Reads the tables and provenance of an HDF5 results file.
#pragma once

#include "base/pool.h"
#include "results/tables.h"
#include "storage/h5.h"

struct stored_results {
    void *rows[TABLE_COUNT]; // NULL for a table that the file lacks
    size_t counts[TABLE_COUNT];
    // The per-hydrophone and per-transmitter arrays of a run:
    struct h5_array hydrophones;
    struct h5_array doppler_scales;
    struct h5_array raw_bits;
    struct h5_array raw_errors;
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

// For reading a file a part at a time. The errors do not name the file, which may be negative.
bool results_check_format(hid_t file, struct error *error);
size_t results_count_rows(hid_t file, enum table_id id, struct pool *pool);
void *results_read_rows(hid_t file, enum table_id id, struct row_range range, struct pool *pool,
                        struct error *error);

// Sets the error, and returns false.
bool results_fail_damaged(const char *what, struct error *error);
