// The few HDF5 idioms that recordings and results share. HDF5 is used from one thread only.
#pragma once

#include "base/pool.h"

#include <hdf5.h>

bool h5_is_hdf5(const char *path);

// Both give a negative id on failure. Neither takes a file lock: locks fail on some network
// mounts, inputs are only read, and outputs have a private name until they are closed.
hid_t h5_open_file(const char *path);
hid_t h5_create_file(const char *path, size_t user_block_bytes);

// Negative if it is absent, or is kept in another file.
hid_t h5_open_dataset(hid_t file, const char *path);

// The same, with room for so many bytes of unpacked chunks.
hid_t h5_open_cached_dataset(hid_t file, const char *path, size_t cache_bytes);

hid_t h5_open_group(hid_t file, const char *path);

// Returns the open dataset, or a negative id.
hid_t h5_write_array(hid_t group, const char *name, hid_t type, int rank, const hsize_t *size,
                     const void *values);

enum { H5_MOST_AXES = 4 };

// The count is 0 if the dataset is absent, empty or not convertible.
struct h5_array {
    void *values;
    size_t count;
    int rank;
    hsize_t size[H5_MOST_AXES];
};

struct h5_array h5_read_array(hid_t group, const char *path, hid_t type, struct pool *pool);

// Without the values.
struct h5_array h5_array_shape(hid_t group, const char *path);

struct row_range {
    size_t first;
    size_t count;
};

// False unless the dataset has those rows, each of `row_values` values.
bool h5_read_rows(hid_t group, const char *path, hid_t type, struct row_range rows,
                  size_t row_values, void *values);

// NaN unless the dataset holds one number.
double h5_read_number(hid_t group, const char *path);

// NULL unless the dataset holds one short text, or a row of MATLAB's characters.
const char *h5_read_text(hid_t group, const char *path, struct pool *pool);

// Closes an id of any kind, unless it is negative. False if that fails.
bool h5_close(hid_t id);

// A group that lists its members in the order of their creation.
hid_t h5_create_group(hid_t parent, const char *name);

// Variable-length UTF-8.
hid_t h5_text_type(void);

// These give NaN or NULL if the attribute is absent or is not one such value.
double h5_number_attribute(hid_t object, const char *name);
const char *h5_text_attribute(hid_t object, const char *name, struct pool *pool);

bool h5_is_matlab_class(hid_t object, const char *name, struct pool *pool);

bool h5_set_attribute(hid_t object, const char *name, hid_t type, const void *value);
bool h5_set_whole(hid_t object, const char *name, int value);
bool h5_set_number(hid_t object, const char *name, double value);
bool h5_set_text(hid_t object, const char *name, const char *text);
