// Joins results files of one trial, a few rows at a time.
#pragma once

#include "base/warnings.h"
#include "results/tables.h"

struct merge_request {
    const struct text_list *paths; // at least one
    const char *out;
    const char *command;
};

struct merge_outcome {
    struct summary_row *summary;
    size_t summary_count;
    const char *hdf5_path;
    const char *json_path;
};

// The outcome lives in the pool. After a failure, earlier results are as they were.
bool merge_results(const struct merge_request *request, struct warnings *warnings,
                   struct merge_outcome *outcome, struct pool *pool, struct error *error);
