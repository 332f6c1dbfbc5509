#include "recording/hdf5_search.h"

#include "base/files.h"
#include "base/numbers.h"
#include "base/text.h"

#include <string.h>

enum { FEWEST_FRAMES = 64, MOST_LISTED = 8 };

static const char *const RATE_NAMES[] = {"sample_rate_hz", "sample_rate", "sample_freq",
                                         "sampleRateHz",   "fs",          "Fs"};

struct candidates {
    struct text_list paths;
    struct pool *pool;
};

static bool could_hold_samples(hid_t dataset, struct pool *pool) {
    const hid_t type = H5Dget_type(dataset);
    const hid_t space = H5Dget_space(dataset);
    const H5T_class_t kind = H5Tget_class(type);
    const int rank = H5Sget_simple_extent_ndims(space);
    hsize_t size[2] = {0};
    if (rank == 1 || rank == 2)
        H5Sget_simple_extent_dims(space, size, NULL);
    h5_close(space);
    h5_close(type);
    const char *matlab_class = h5_text_attribute(dataset, "MATLAB_class", pool);
    return (kind == H5T_INTEGER || kind == H5T_FLOAT) &&
           (size[0] >= FEWEST_FRAMES || size[1] >= FEWEST_FRAMES) &&
           !(matlab_class && strcmp(matlab_class, "char") == 0);
}

static herr_t consider(hid_t root, const char *name, const H5L_info_t *link, void *context) {
    struct candidates *candidates = context;
    // MATLAB keeps the insides of cell arrays under #refs#.
    const hid_t dataset =
        link->type == H5L_TYPE_HARD && name[0] != '#' ? h5_open_dataset(root, name) : -1;
    if (dataset >= 0 && could_hold_samples(dataset, candidates->pool))
        text_list_add(&candidates->paths, pool_format(candidates->pool, "/%s", name),
                      candidates->pool);
    h5_close(dataset);
    return 0;
}

const char *hdf5_find_samples(hid_t file, struct pool *pool, struct error *error) {
    if (H5Lexists(file, "samples", H5P_DEFAULT) > 0) {
        const hid_t usual = h5_open_dataset(file, "/samples");
        h5_close(usual);
        if (usual >= 0)
            return "/samples";
    }
    struct candidates candidates = {.pool = pool};
    H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, consider, &candidates);
    const struct text_list *paths = &candidates.paths;
    if (paths->count == 1)
        return paths->items[0];
    if (paths->count == 0)
        error_set(
            error,
            "holds no array of real numbers that looks like samples; name one with --dataset");
    else
        error_set(error, "%zu datasets could be the samples (%s%s); choose one with --dataset",
                  paths->count,
                  text_join(paths->items, min_size(paths->count, MOST_LISTED), ", ", pool),
                  paths->count > MOST_LISTED ? ", ..." : "");
    return NULL;
}

double hdf5_find_sample_rate(hid_t file, const char *dataset_path, struct pool *pool) {
    const char *const owners[] = {dataset_path, path_beside(dataset_path, ".", pool), "/"};
    double rate_hz = NAN;
    for (size_t i = 0; i < COUNT_OF(owners) && isnan(rate_hz); i++) {
        const hid_t owner = H5Oopen(file, owners[i], H5P_DEFAULT);
        for (size_t name = 0; owner >= 0 && name < COUNT_OF(RATE_NAMES) && isnan(rate_hz); name++) {
            rate_hz = h5_number_attribute(owner, RATE_NAMES[name]);
            if (isnan(rate_hz) && i > 0)
                rate_hz = h5_read_number(owner, RATE_NAMES[name]);
        }
        h5_close(owner);
    }
    return rate_hz > 0 && isfinite(rate_hz) ? rate_hz : NAN;
}
