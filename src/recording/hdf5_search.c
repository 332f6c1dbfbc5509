#include "recording/hdf5_search.h"

#include "base/numbers.h"
#include "recording/hdf5_facts.h"

#include <string.h>

enum { FEWEST_FRAMES = 64, MOST_LISTED = 8 };

struct candidates {
    struct text_list paths;
    struct text_list with_rate;
    size_t outside; // links and datasets that lead out of the file
    struct pool *pool;
};

static bool is_number(H5T_class_t kind) {
    return kind == H5T_INTEGER || kind == H5T_FLOAT;
}

static bool has_member(hid_t type, unsigned member, const char *name) {
    char *stated = H5Tget_member_name(type, member);
    const bool has =
        stated && strcasecmp(stated, name) == 0 && is_number(H5Tget_member_class(type, member));
    H5free_memory(stated);
    return has;
}

static int find_real_member(hid_t type) {
    static const char *const PARTS[][2] = {
        {"r", "i"}, {"re", "im"}, {"real", "imag"}, {"real", "imaginary"}, {"i", "q"}};
    if (H5Tget_class(type) != H5T_COMPOUND || H5Tget_nmembers(type) != 2)
        return -1;
    for (size_t i = 0; i < COUNT_OF(PARTS); i++)
        for (unsigned real = 0; real < 2; real++)
            if (has_member(type, real, PARTS[i][0]) && has_member(type, 1 - real, PARTS[i][1]))
                return (int)real;
    return -1;
}

struct sample_layout hdf5_layout_of(hid_t dataset) {
    const hid_t type = H5Dget_type(dataset);
    const hid_t space = H5Dget_space(dataset);
    hsize_t size[H5S_MAX_RANK] = {0};
    struct sample_layout layout = {.rank = H5Sget_simple_extent_dims(space, size, NULL),
                                   .channel_axis = -1,
                                   .channels = 1,
                                   .real_member = find_real_member(type)};
    layout.is_usable =
        layout.rank > 0 && (is_number(H5Tget_class(type)) || layout.real_member >= 0);
    h5_close(space);
    h5_close(type);
    for (int axis = 1; axis < layout.rank; axis++)
        layout.time_axis = size[axis] > size[layout.time_axis] ? axis : layout.time_axis;
    for (int axis = 0; axis < layout.rank; axis++)
        if (axis != layout.time_axis && size[axis] != 1) {
            layout.is_usable &= layout.channel_axis < 0;
            layout.channel_axis = axis;
            layout.channels = size[axis];
        }
    layout.frames = layout.channels > 0 ? size[layout.time_axis] : 0;
    return layout;
}

static bool could_hold_samples(hid_t dataset, struct pool *pool) {
    const struct sample_layout layout = hdf5_layout_of(dataset);
    const char *role = h5_text_attribute(dataset, "CLASS", pool);
    return layout.is_usable && layout.frames >= FEWEST_FRAMES &&
           !(role && strcmp(role, "DIMENSION_SCALE") == 0) &&
           !h5_is_matlab_class(dataset, "char", pool) &&
           !h5_is_matlab_class(dataset, "logical", pool);
}

static herr_t consider(hid_t root, const char *name, const H5L_info_t *link, void *context) {
    struct candidates *candidates = context;
    struct pool *pool = candidates->pool;
    candidates->outside += link->type == H5L_TYPE_EXTERNAL;
    // MATLAB keeps the insides of cell arrays under #refs#.
    if (link->type != H5L_TYPE_HARD || name[0] == '#')
        return 0;
    const hid_t dataset = h5_open_dataset(root, name);
    const hid_t group = dataset < 0 ? h5_open_group(root, name) : -1;
    candidates->outside += dataset < 0 && group < 0;
    if (dataset >= 0 && could_hold_samples(dataset, pool)) {
        const char *path = pool_format(pool, "/%s", name);
        text_list_add(&candidates->paths, path, pool);
        if (hdf5_states_rate(dataset))
            text_list_add(&candidates->with_rate, path, pool);
    }
    h5_close(group);
    h5_close(dataset);
    return 0;
}

const char *hdf5_find_samples(hid_t file, struct pool *pool, struct error *error) {
    const hid_t usual = h5_open_dataset(file, "/samples");
    const bool is_usual = usual >= 0 && hdf5_layout_of(usual).is_usable;
    h5_close(usual);
    if (is_usual)
        return "/samples";
    struct candidates candidates = {.pool = pool};
    H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, consider, &candidates);
    const struct text_list *paths = &candidates.paths;
    if (paths->count == 1)
        return paths->items[0];
    if (candidates.with_rate.count == 1)
        return candidates.with_rate.items[0];
    if (paths->count > 0)
        error_set(error, "%zu datasets could be the samples (%s%s); choose one with --dataset",
                  paths->count,
                  text_join(paths->items, min_size(paths->count, MOST_LISTED), ", ", pool),
                  paths->count > MOST_LISTED ? ", ..." : "");
    else if (candidates.outside > 0)
        error_set(error, "holds no samples of its own, and external links and storage are not "
                         "followed; name the file that holds them");
    else
        error_set(error,
                  "holds no vector or matrix of %d or more numbers that could be samples; name "
                  "one with --dataset",
                  FEWEST_FRAMES);
    return NULL;
}
