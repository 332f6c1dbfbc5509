#include "storage/growing_dataset.h"

#include "base/numbers.h"

#include <string.h>

struct growing_dataset *growing_dataset_create(hid_t group, const char *name, hid_t type,
                                               int row_rank, const size_t *row_shape,
                                               size_t chunk_bytes, struct pool *pool) {
    struct growing_dataset shape = {
        .type = type, .rank = row_rank + 1, .row_bytes = H5Tget_size(type)};
    hsize_t most[MAX_DATASET_RANK] = {H5S_UNLIMITED};
    hsize_t chunk[MAX_DATASET_RANK] = {0};
    for (int i = 0; i < row_rank; i++) {
        shape.size[i + 1] = most[i + 1] = chunk[i + 1] = row_shape[i];
        shape.row_bytes *= row_shape[i];
    }
    chunk[0] = shape.chunk_rows = max_size(chunk_bytes / max_size(shape.row_bytes, 1), 1);
    shape.waiting = pool_allocate(pool, shape.chunk_rows, shape.row_bytes);
    struct growing_dataset *dataset = POOL_NEW(pool, struct growing_dataset);
    if (!dataset || !shape.waiting)
        return NULL;
    const hid_t space = H5Screate_simple(shape.rank, shape.size, most);
    const hid_t creation = H5Pcreate(H5P_DATASET_CREATE);
    H5Pset_chunk(creation, shape.rank, chunk);
    H5Pset_obj_track_times(creation, false);
    // Whole chunks are written once, so HDF5's own cache would only hold memory.
    const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_chunk_cache(access, 1, 0, 1);
    shape.id = H5Dcreate2(group, name, type, space, H5P_DEFAULT, creation, access);
    shape.failed = shape.id < 0;
    h5_close(access);
    h5_close(creation);
    h5_close(space);
    *dataset = shape;
    return dataset;
}

// Writes what is waiting. False if anything has failed.
static bool growing_dataset_flush(struct growing_dataset *dataset) {
    const size_t rows = dataset->waiting_rows;
    dataset->waiting_rows = 0;
    if (dataset->failed || rows == 0)
        return !dataset->failed;
    const hsize_t start[MAX_DATASET_RANK] = {dataset->size[0]};
    const hsize_t count[MAX_DATASET_RANK] = {rows, dataset->size[1], dataset->size[2]};
    dataset->size[0] += rows;
    dataset->failed = H5Dset_extent(dataset->id, dataset->size) < 0;
    const hid_t in_file = H5Dget_space(dataset->id);
    const hid_t in_memory = H5Screate_simple(dataset->rank, count, NULL);
    dataset->failed |=
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) < 0 ||
        H5Dwrite(dataset->id, dataset->type, in_memory, in_file, H5P_DEFAULT, dataset->waiting) < 0;
    h5_close(in_memory);
    h5_close(in_file);
    return !dataset->failed;
}

void growing_dataset_append(struct growing_dataset *dataset, const void *rows, size_t count) {
    for (const char *from = rows; count > 0;) {
        const size_t taken = min_size(count, dataset->chunk_rows - dataset->waiting_rows);
        memcpy(dataset->waiting + dataset->waiting_rows * dataset->row_bytes, from,
               taken * dataset->row_bytes);
        from += taken * dataset->row_bytes;
        count -= taken;
        dataset->waiting_rows += taken;
        if (dataset->waiting_rows == dataset->chunk_rows)
            growing_dataset_flush(dataset);
    }
}

bool growing_dataset_finish(struct growing_dataset *dataset) {
    const bool flushed = growing_dataset_flush(dataset);
    const bool closed = h5_close(dataset->id);
    dataset->id = -1;
    return flushed && closed;
}
