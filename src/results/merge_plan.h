// Reads what results files say of themselves, checks that they belong together, and puts their
// parts in order.
#pragma once

#include "base/warnings.h"
#include "results/arrays.h"
#include "results/part.h"

struct planned_part {
    struct part part;
    const char *path;
    size_t first_rows[TABLE_COUNT]; // in that file
    size_t recording;               // counted in the order in which they were named
    bool adds_missed;               // the parts after it reach its next packet
};

// Starts as {0}.
struct merge_plan {
    struct planned_part *parts;
    size_t part_count;
    size_t recording_count;
    struct results_shape shape;
    const struct type_row *types;
    size_t type_count;
    cJSON *origin; // the provenance that the files share or add up to
};

// The files' warnings are kept without being passed on again. Release it even after a failure.
bool merge_plan_create(struct merge_plan *plan, const struct text_list *paths,
                       struct warnings *warnings, struct pool *pool, struct error *error);
void merge_plan_release(struct merge_plan *plan);
