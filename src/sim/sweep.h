// Monte-Carlo error rates on tapped-delay channels.
#pragma once

#include "base/observer.h"
#include "pipeline/options.h"
#include "results/tables.h"
#include "sim/tap_model.h"
#include "trial/trial.h"

// Each is a field of struct conditions.
enum sweep_axis {
    SWEEP_EBN0,
    SWEEP_DOPPLER,
    SWEEP_CFO,
    SWEEP_TIME_LAG,
    SWEEP_FREQUENCY_LAG,
    SWEEP_AXES
};

struct value_list {
    const double *values;
    size_t count;
};

struct sweep_request {
    const struct trial *trial;
    const struct tap_model *model;
    const struct options *options; // packet types, receivers, jobs, out and command
    struct value_list axes[SWEEP_AXES];
    size_t hydrophones;  // 0 for as many as the types have transmitters at most
    size_t block_errors; // a point ends at so many, or
    size_t most_blocks;  // after so many blocks
    uint64_t seed;
    bool known_channel;
};

// A row for each type, combination of the axes' values, and receiver. They are also written to
// options->out, if that is set.
bool sweep(const struct sweep_request *request, const struct observer *observer,
           struct sweep_row **rows, size_t *row_count, struct pool *pool, struct error *error);
