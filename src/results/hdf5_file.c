#include "results/hdf5_file.h"

#include "base/numbers.h"
#include "results/reader.h"
#include "results/sounding_group.h"
#include "storage/growing_dataset.h"

#include <hdf5_hl.h>
#include <stdlib.h>
#include <string.h>

enum { CHUNK_BYTES = 4096, SHORT_TABLE_CHUNK_BYTES = 512, COPY_BYTES = 1 << 20 };

struct group {
    const char *name;
    enum table_id table;
    hid_t id;
    struct growing_dataset *scales[AXIS_COUNT]; // that of AXIS_NONE numbers the rows
    int64_t rows;
};

struct hdf5_file {
    const struct results_shape *shape;
    struct pool *pool;
    hid_t id;
    hid_t text_type;
    bool failed;
    struct group groups[TABLE_COUNT + ARRAY_COUNT]; // the tables first
    size_t group_count;
    struct growing_dataset **columns[TABLE_COUNT];
    struct growing_dataset *arrays[ARRAY_COUNT];
    struct growing_dataset **datasets; // all of the above
    size_t dataset_count;
    size_t sounding_count;
};

static struct growing_dataset *add_dataset(struct hdf5_file *file, const struct group *group,
                                           const char *name, hid_t type, int row_rank,
                                           const size_t *row_shape) {
    struct growing_dataset **datasets = pool_grow(file->pool, file->datasets, file->dataset_count,
                                                  sizeof(struct growing_dataset *));
    if (!datasets)
        return NULL;
    file->datasets = datasets;
    struct growing_dataset *dataset = growing_dataset_create(
        group->id, name, type, row_rank, row_shape,
        group->table == TABLE_BLOCKS ? CHUNK_BYTES : SHORT_TABLE_CHUNK_BYTES, file->pool);
    if (dataset)
        datasets[file->dataset_count++] = dataset;
    return dataset;
}

static void describe(struct hdf5_file *file, const struct growing_dataset *dataset,
                     const char *units, const char *long_name) {
    file->failed |= !h5_set_text(dataset->id, "units", units) ||
                    !h5_set_text(dataset->id, "long_name", long_name);
}

static void attach_scale(struct hdf5_file *file, struct group *group, enum axis axis,
                         const struct growing_dataset *dataset, unsigned dimension) {
    if (!group->scales[axis]) {
        const char *name = axis == AXIS_NONE ? "row" : AXIS_NAMES[axis];
        struct growing_dataset *scale = add_dataset(file, group, name, H5T_NATIVE_INT64, 0, NULL);
        if (!scale)
            return;
        for (size_t i = 0; axis != AXIS_NONE && i < file->shape->sizes[axis]; i++)
            growing_dataset_append(
                scale,
                &(int64_t){(int64_t)(axis == AXIS_HYDROPHONE ? file->shape->channels[i] : i)}, 1);
        file->failed |= H5DSset_scale(scale->id, name) < 0;
        describe(file, scale, "1",
                 axis == AXIS_NONE
                     ? pool_format(file->pool, "row of the table %s", TABLES[group->table].name)
                     : name);
        group->scales[axis] = scale;
    }
    file->failed |= H5DSattach_scale(dataset->id, group->scales[axis]->id, dimension) < 0;
}

static struct group *add_group(struct hdf5_file *file, const char *name, enum table_id table) {
    struct group *group = &file->groups[file->group_count++];
    *group = (struct group){.name = name, .table = table, .id = h5_create_group(file->id, name)};
    return group;
}

static void create_table(struct hdf5_file *file, enum table_id id) {
    const struct table *table = &TABLES[id];
    const hid_t types[] = {H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, file->text_type};
    struct group *group = add_group(file, table->name, id);
    file->columns[id] = POOL_ARRAY(file->pool, struct growing_dataset *, table->column_count);
    for (size_t i = 0; !file->pool->failed && i < table->column_count; i++) {
        const struct column *column = &table->columns[i];
        struct growing_dataset *dataset =
            add_dataset(file, group, column->name, types[column->kind], 0, NULL);
        if (!dataset)
            return;
        describe(file, dataset, column->units, column->long_name);
        attach_scale(file, group, AXIS_NONE, dataset, 0);
        file->columns[id][i] = dataset;
    }
}

static hid_t type_of(const struct array *array) {
    const hid_t types[] = {H5T_NATIVE_DOUBLE, H5T_NATIVE_FLOAT, H5T_NATIVE_INT8};
    return types[array->kind];
}

static void create_array(struct hdf5_file *file, enum array_id id) {
    const struct array *array = &ARRAYS[id];
    struct group *group = &file->groups[file->group_count - 1];
    if (strcmp(group->name, array->group) != 0)
        group = add_group(file, array->group, array->table);
    const int row_rank = (array->axes[0] != AXIS_NONE) + (array->axes[1] != AXIS_NONE);
    const size_t row_shape[] = {file->shape->sizes[array->axes[0]],
                                file->shape->sizes[array->axes[1]]};
    struct growing_dataset *dataset =
        add_dataset(file, group, array->name, type_of(array), row_rank, row_shape);
    if (!dataset)
        return;
    describe(file, dataset, array->units, array->long_name);
    for (int dimension = 0; dimension <= row_rank; dimension++)
        attach_scale(file, group, dimension == 0 ? AXIS_NONE : array->axes[dimension - 1], dataset,
                     (unsigned)dimension);
    file->arrays[id] = dataset;
}

struct hdf5_file *hdf5_file_open(const char *path, const struct results_shape *shape,
                                 struct pool *pool) {
    struct hdf5_file *file = POOL_NEW(pool, struct hdf5_file);
    if (!file)
        return NULL;
    *file = (struct hdf5_file){.shape = shape, .pool = pool, .id = h5_create_file(path, 0)};
    file->text_type = h5_text_type();
    file->failed = !h5_set_whole(file->id, "uwaproc_results", RESULTS_FORMAT_VERSION);
    for (enum table_id id = 0; id < TABLE_COUNT; id++)
        if (shape->tables >> id & 1)
            create_table(file, id);
    for (enum array_id id = 0; id < ARRAY_COUNT; id++)
        if (array_is_kept(&ARRAYS[id], shape))
            create_array(file, id);
    if (!pool->failed)
        return file;
    hdf5_file_close(file, NULL);
    return NULL;
}

void hdf5_file_add_rows(struct hdf5_file *file, enum table_id id, const void *rows, size_t count) {
    const struct table *table = &TABLES[id];
    for (size_t row = 0; row < count; row++) {
        for (size_t i = 0; i < table->column_count; i++)
            growing_dataset_append(
                file->columns[id][i],
                column_value(&table->columns[i], (const char *)rows + row * table->row_size), 1);
        for (struct group *group = file->groups; group < file->groups + file->group_count; group++)
            if (group->table == id)
                growing_dataset_append(group->scales[AXIS_NONE], &(int64_t){group->rows++}, 1);
    }
}

void hdf5_file_add_arrays(struct hdf5_file *file, const struct packet_results *results) {
    for (enum array_id id = 0; id < ARRAY_COUNT; id++)
        if (file->arrays[id])
            growing_dataset_append(file->arrays[id], results->arrays[id],
                                   ARRAYS[id].table == TABLE_BLOCKS ? results->block_count : 1);
    for (size_t i = 0; i < results->soundings.count; i++)
        file->failed |=
            !sounding_group_write(file->id, file->sounding_count++, &results->soundings.items[i]);
}

static bool copy_array(struct hdf5_file *file, enum array_id id, hid_t source,
                       struct row_range range, struct error *error) {
    const struct array *array = &ARRAYS[id];
    struct growing_dataset *dataset = file->arrays[id];
    const size_t step = max_size(COPY_BYTES / dataset->row_bytes, 1);
    struct pool pool = {0};
    const char *path = pool_format(&pool, "/%s/%s", array->group, array->name);
    void *values = pool_allocate(&pool, min_size(step, range.count), dataset->row_bytes);
    bool read = !pool.failed || FAIL_MEMORY(error);
    for (size_t done = 0; read && done < range.count; done += step) {
        const struct row_range rows = {range.first + done, min_size(step, range.count - done)};
        read = h5_read_rows(source, path, type_of(array), rows,
                            array_row_values(array, file->shape), values) ||
               results_fail_damaged(path, error);
        growing_dataset_append(dataset, values, read ? rows.count : 0);
    }
    pool_release(&pool);
    return read;
}

bool hdf5_file_copy_arrays(struct hdf5_file *file, enum table_id table, hid_t source,
                           struct row_range range, struct error *error) {
    for (enum array_id id = 0; id < ARRAY_COUNT; id++)
        if (file->arrays[id] && ARRAYS[id].table == table &&
            !copy_array(file, id, source, range, error))
            return false;
    for (size_t i = 0; table == TABLE_SOUNDINGS && i < range.count; i++) {
        bool written = false;
        if (!sounding_group_copy(source, range.first + i, file->id, file->sounding_count++,
                                 &written))
            return results_fail_damaged("a group in /sounding", error);
        file->failed |= !written;
    }
    return true;
}

bool hdf5_file_has_failed(const struct hdf5_file *file) {
    bool failed = file->failed;
    for (size_t i = 0; i < file->dataset_count; i++)
        failed |= file->datasets[i]->failed;
    return failed;
}

// Texts are stored as they are, and the rest as JSON.
static bool add_attribute(hid_t root, const cJSON *member) {
    char *text = cJSON_IsString(member) ? strdup(member->valuestring) : json_print_line(member);
    if (text)
        text_make_printable(text);
    const bool added = text && h5_set_text(root, member->string, text);
    free(text);
    return added;
}

bool hdf5_file_close(struct hdf5_file *file, const cJSON *provenance) {
    for (const cJSON *member = provenance ? provenance->child : NULL; member; member = member->next)
        file->failed |= !add_attribute(file->id, member);
    for (size_t i = 0; i < file->dataset_count; i++)
        file->failed |= !growing_dataset_finish(file->datasets[i]);
    for (size_t i = 0; i < file->group_count; i++)
        file->failed |= !h5_close(file->groups[i].id);
    h5_close(file->text_type);
    return h5_close(file->id) && !file->failed;
}
