// Results as HDF5 that netCDF readers such as xarray take: a group for each table or set of
// arrays, and a dimension scale for each axis.
#pragma once

#include "results/arrays.h"
#include "results/provenance.h"
#include "storage/h5.h"

struct hdf5_file;

// NULL if memory fails; other failures show later.
struct hdf5_file *hdf5_file_open(const char *path, const struct results_shape *shape,
                                 struct pool *pool);

// The rows' texts must stay in place until the file is closed.
void hdf5_file_add_rows(struct hdf5_file *file, enum table_id id, const void *rows, size_t count);
void hdf5_file_add_arrays(struct hdf5_file *file, const struct packet_results *results);

// Adds the arrays of those rows of another results file. False if they cannot be read there.
bool hdf5_file_copy_arrays(struct hdf5_file *file, enum table_id table, hid_t source,
                           struct row_range range, struct error *error);

bool hdf5_file_has_failed(const struct hdf5_file *file);

// `provenance` may be NULL if the file is to be thrown away.
bool hdf5_file_close(struct hdf5_file *file, const cJSON *provenance);
