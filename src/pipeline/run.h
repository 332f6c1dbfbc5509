// The main job: a recording in, the results files out.
#pragma once

#include "base/observer.h"
#include "pipeline/options.h"
#include "results/tables.h"

struct outcome {
    struct summary_row *summary;
    size_t summary_count;
    const char *hdf5_path;
    const char *json_path;
    const char *start; // the recording's start time, with its source and zone; NULL if unknown
    size_t unread_files;
};

// The outcome lives in the pool. After a failure, earlier results are as they were.
bool run_pipeline(const struct options *options, const struct observer *observer,
                  struct outcome *outcome, struct pool *pool, struct error *error);

// For an outcome that has some.
void describe_unread_files(const struct outcome *outcome, struct error *error);
