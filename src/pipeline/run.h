// The main job: a recording in, the results files out.
#pragma once

#include "pipeline/options.h"
#include "results/tables.h"

// Both are optional, and are called on the thread that called run_pipeline.
struct observer {
    bool (*progress)(void *context, double fraction); // false stops the run
    void (*warning)(void *context, const char *line);
    void *context;
};

struct outcome {
    const struct summary_row *summary;
    size_t summary_count;
    const char *hdf5_path;
    const char *json_path;
};

// The outcome lives in the pool. After a failure, earlier results are as they were.
bool run_pipeline(const struct options *options, const struct observer *observer,
                  struct outcome *outcome, struct pool *pool, struct error *error);
