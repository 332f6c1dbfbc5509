// A dataset that takes rows as they come, and writes them a chunk at a time.
#pragma once

#include "storage/h5.h"

enum { MAX_DATASET_RANK = 3 };

struct growing_dataset {
    hid_t id;
    hid_t type;
    int rank;
    hsize_t size[MAX_DATASET_RANK]; // in the file so far
    size_t row_bytes;
    size_t chunk_rows;
    size_t waiting_rows;
    char *waiting;
    bool failed; // stays set after any failure
};

// A row has the `row_rank` dimensions of `row_shape`. The caller keeps `type` open, and the texts
// of a text type in place, until the dataset is finished. NULL if memory fails.
struct growing_dataset *growing_dataset_create(hid_t group, const char *name, hid_t type,
                                               int row_rank, const size_t *row_shape,
                                               size_t chunk_bytes, struct pool *pool);

void growing_dataset_append(struct growing_dataset *dataset, const void *rows, size_t count);

// Writes the rows that are waiting, and closes it. False if anything has failed.
bool growing_dataset_finish(struct growing_dataset *dataset);
