#include "storage/h5.h"

#include <math.h>
#include <string.h>

enum { CHUNK_CACHE_BYTES = 64 << 20, CHUNK_CACHE_SLOTS = 4001, LONGEST_TEXT = 255 };

// Stops HDF5 from printing; call it before anything else.
static void h5_start(void) {
    // HDF5's handler at exit crashes on a file whose closing has failed, as on a full disk.
    H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

static hid_t unlocked_access(void) {
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_file_locking(access, false, true);
    return access;
}

bool h5_is_hdf5(const char *path) {
    h5_start();
    return H5Fis_hdf5(path) > 0;
}

hid_t h5_open_file(const char *path) {
    h5_start();
    const hid_t access = unlocked_access();
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, access);
    h5_close(access);
    return file;
}

static hid_t ordered_creation(hid_t kind) {
    const hid_t creation = H5Pcreate(kind);
    H5Pset_link_creation_order(creation, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    H5Pset_obj_track_times(creation, false);
    return creation;
}

hid_t h5_create_file(const char *path, size_t user_block_bytes) {
    h5_start();
    const hid_t access = unlocked_access();
    const hid_t creation = ordered_creation(H5P_FILE_CREATE);
    H5Pset_userblock(creation, user_block_bytes);
    const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    h5_close(creation);
    h5_close(access);
    return file;
}

// NOLINTBEGIN(readability-non-const-parameter): HDF5 fixes the signature
static herr_t refuse_external_link(const char *parent_file, const char *parent_group,
                                   const char *child_file, const char *child_object,
                                   unsigned *flags, hid_t access, void *context) {
    (void)parent_file, (void)parent_group, (void)child_file, (void)child_object;
    (void)flags, (void)access, (void)context;
    return -1;
}
// NOLINTEND(readability-non-const-parameter)

hid_t h5_open_dataset(hid_t file, const char *path) {
    return h5_open_cached_dataset(file, path, CHUNK_CACHE_BYTES);
}

hid_t h5_open_cached_dataset(hid_t file, const char *path, size_t cache_bytes) {
    const hid_t access = H5Pcreate(H5P_DATASET_ACCESS);
    H5Pset_elink_cb(access, refuse_external_link, NULL);
    // A compressed chunk that does not fit the cache is unpacked again for every read.
    H5Pset_chunk_cache(access, CHUNK_CACHE_SLOTS, cache_bytes, 1);
    const hid_t dataset = H5Dopen2(file, path, access);
    h5_close(access);
    if (dataset < 0)
        return -1;
    const hid_t creation = H5Dget_create_plist(dataset);
    const bool is_inside =
        H5Pget_external_count(creation) == 0 && H5Pget_layout(creation) != H5D_VIRTUAL;
    h5_close(creation);
    if (!is_inside)
        h5_close(dataset);
    return is_inside ? dataset : -1;
}

hid_t h5_open_group(hid_t file, const char *path) {
    const hid_t access = H5Pcreate(H5P_GROUP_ACCESS);
    H5Pset_elink_cb(access, refuse_external_link, NULL);
    const hid_t group = H5Gopen2(file, path, access);
    h5_close(access);
    return group;
}

hid_t h5_write_array(hid_t group, const char *name, hid_t type, int rank, const hsize_t *size,
                     const void *values) {
    const hid_t space = H5Screate_simple(rank, size, NULL);
    const hid_t dataset =
        H5Dcreate2(group, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
    h5_close(space);
    if (values && H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0)
        return dataset;
    h5_close(dataset);
    return -1;
}

// Leaves the dataset open if its shape could be read, and else gives a negative id.
static hid_t open_array(hid_t group, const char *path, struct h5_array *array) {
    const hid_t dataset = h5_open_dataset(group, path);
    const hid_t space = dataset >= 0 ? H5Dget_space(dataset) : -1;
    array->rank = space >= 0 ? H5Sget_simple_extent_ndims(space) : -1;
    const bool usable = array->rank >= 0 && array->rank <= H5_MOST_AXES &&
                        H5Sget_simple_extent_dims(space, array->size, NULL) >= 0;
    array->count = usable ? (size_t)H5Sget_simple_extent_npoints(space) : 0;
    h5_close(space);
    if (!usable)
        h5_close(dataset);
    return usable ? dataset : -1;
}

struct h5_array h5_read_array(hid_t group, const char *path, hid_t type, struct pool *pool) {
    struct h5_array array = {0};
    const hid_t dataset = open_array(group, path, &array);
    array.values = pool_allocate(pool, array.count, H5Tget_size(type));
    if (!array.values || dataset < 0 ||
        H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, array.values) < 0)
        array.count = 0;
    h5_close(dataset);
    return array;
}

struct h5_array h5_array_shape(hid_t group, const char *path) {
    struct h5_array array = {0};
    h5_close(open_array(group, path, &array));
    return array;
}

bool h5_read_rows(hid_t group, const char *path, hid_t type, struct row_range rows,
                  size_t row_values, void *values) {
    struct h5_array array = {0};
    const hid_t dataset = open_array(group, path, &array);
    bool read = dataset >= 0 && array.rank > 0 && rows.first + rows.count <= array.size[0] &&
                array.count == array.size[0] * row_values;
    if (read && rows.count > 0) {
        const hsize_t start[H5_MOST_AXES] = {rows.first};
        array.size[0] = rows.count;
        const hid_t in_file = H5Dget_space(dataset);
        const hid_t in_memory = H5Screate_simple(array.rank, array.size, NULL);
        read = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, array.size, NULL) >= 0 &&
               H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values) >= 0;
        h5_close(in_memory);
        h5_close(in_file);
    }
    h5_close(dataset);
    return read;
}

double h5_read_number(hid_t group, const char *path) {
    struct h5_array array = {0};
    const hid_t dataset = open_array(group, path, &array);
    double value = NAN;
    if (array.count == 1 &&
        H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &value) < 0)
        value = NAN;
    h5_close(dataset);
    return value;
}

bool h5_close(hid_t id) {
    return id < 0 || H5Idec_ref(id) >= 0;
}

hid_t h5_create_group(hid_t parent, const char *name) {
    const hid_t creation = ordered_creation(H5P_GROUP_CREATE);
    const hid_t group = H5Gcreate2(parent, name, H5P_DEFAULT, creation, H5P_DEFAULT);
    h5_close(creation);
    return group;
}

hid_t h5_text_type(void) {
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

// Negative unless the attribute exists and holds one value.
static hid_t open_single(hid_t object, const char *name) {
    if (H5Aexists(object, name) <= 0)
        return -1;
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT);
    const hid_t space = H5Aget_space(attribute);
    const bool single = H5Sget_simple_extent_npoints(space) == 1;
    h5_close(space);
    if (!single)
        h5_close(attribute);
    return single ? attribute : -1;
}

double h5_number_attribute(hid_t object, const char *name) {
    const hid_t attribute = open_single(object, name);
    double value = NAN;
    if (attribute >= 0 && H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) < 0)
        value = NAN;
    h5_close(attribute);
    return value;
}

// Of an attribute or a dataset.
static bool read_all(hid_t source, hid_t type, void *values) {
    return (H5Iget_type(source) == H5I_ATTR
                ? H5Aread(source, type, values)
                : H5Dread(source, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values)) >= 0;
}

static const char *read_text(hid_t source, hid_t type, struct pool *pool) {
    if (H5Tis_variable_str(type) <= 0) {
        char *text = POOL_ARRAY(pool, char, H5Tget_size(type) + 1);
        return text && read_all(source, type, text) ? text : NULL;
    }
    char *stored = NULL;
    if (!read_all(source, type, &stored) || !stored)
        return NULL;
    const char *text = pool_format(pool, "%s", stored);
    H5free_memory(stored);
    return text;
}

const char *h5_read_text(hid_t group, const char *path, struct pool *pool) {
    struct h5_array array = {0};
    const hid_t dataset = open_array(group, path, &array);
    if (dataset < 0)
        return NULL;
    const hid_t type = H5Dget_type(dataset);
    const char *text = NULL;
    char characters[LONGEST_TEXT + 1] = {0};
    if (H5Tget_class(type) == H5T_STRING && array.count == 1 && H5Tget_size(type) <= LONGEST_TEXT)
        text = read_text(dataset, type, pool);
    else if (h5_is_matlab_class(dataset, "char", pool) && array.count <= LONGEST_TEXT &&
             read_all(dataset, H5T_NATIVE_CHAR, characters))
        text = pool_format(pool, "%s", characters);
    h5_close(type);
    h5_close(dataset);
    return text;
}

bool h5_is_matlab_class(hid_t object, const char *name, struct pool *pool) {
    const char *stated = h5_text_attribute(object, "MATLAB_class", pool);
    return stated && strcmp(stated, name) == 0;
}

const char *h5_text_attribute(hid_t object, const char *name, struct pool *pool) {
    const hid_t attribute = open_single(object, name);
    if (attribute < 0)
        return NULL;
    const hid_t type = H5Aget_type(attribute);
    const char *text = H5Tget_class(type) == H5T_STRING ? read_text(attribute, type, pool) : NULL;
    h5_close(type);
    h5_close(attribute);
    return text;
}

bool h5_set_attribute(hid_t object, const char *name, hid_t type, const void *value) {
    const hid_t space = H5Screate(H5S_SCALAR);
    const hid_t attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    const bool written = H5Awrite(attribute, type, value) >= 0;
    h5_close(space);
    return h5_close(attribute) && written;
}

bool h5_set_whole(hid_t object, const char *name, int value) {
    return h5_set_attribute(object, name, H5T_NATIVE_INT, &value);
}

bool h5_set_number(hid_t object, const char *name, double value) {
    return h5_set_attribute(object, name, H5T_NATIVE_DOUBLE, &value);
}

bool h5_set_text(hid_t object, const char *name, const char *text) {
    const hid_t type = h5_text_type();
    const bool written = h5_set_attribute(object, name, type, &text);
    h5_close(type);
    return written;
}
