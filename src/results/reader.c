#include "results/reader.h"

#include <math.h>
#include <string.h>

enum { VALUE_BYTES = 8 };

bool is_results_file(const char *path) {
    const hid_t file = h5_open_file(path);
    const bool is_results = file >= 0 && H5Aexists(file, "uwaproc_results") > 0;
    h5_close(file);
    return is_results;
}

// Neighbouring rows mostly have the same text, and then share one copy.
static void keep_texts(char **stored, size_t count, struct pool *pool) {
    const char *text = "";
    for (size_t row = 0; row < count; row++) {
        if (strcmp(text, stored[row] ? stored[row] : "") != 0)
            text = pool_format(pool, "%s", stored[row] ? stored[row] : "");
        H5free_memory(stored[row]);
        stored[row] = (char *)text;
    }
}

static bool read_column(hid_t file, const char *path, const struct table *table,
                        const struct column *column, struct row_range range, char *rows,
                        struct pool *pool) {
    const hid_t text_type = h5_text_type();
    const hid_t types[] = {H5T_NATIVE_INT64, H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, text_type};
    const size_t bytes = column->kind == COLUMN_TEXT ? sizeof(char *) : VALUE_BYTES;
    struct pool scratch = {0};
    void *buffer = pool_allocate(&scratch, range.count, bytes);
    const bool read = buffer && h5_read_rows(file, path, types[column->kind], range, 1, buffer);
    if (read && column->kind == COLUMN_TEXT)
        keep_texts(buffer, range.count, pool);
    for (size_t row = 0; read && row < range.count; row++)
        memcpy(rows + row * table->row_size + column->offset, (char *)buffer + row * bytes, bytes);
    h5_close(text_type);
    pool_release(&scratch);
    return read;
}

static const char *column_path(const struct table *table, const struct column *column,
                               struct pool *pool) {
    return pool_format(pool, "/%s/%s", table->name, column->name);
}

bool results_fail_damaged(const char *what, struct error *error) {
    return FAIL(error, "%s is missing or damaged; run uwaproc again", what);
}

size_t results_count_rows(hid_t file, enum table_id id, struct pool *pool) {
    return h5_array_shape(file, column_path(&TABLES[id], TABLES[id].columns, pool)).count;
}

void *results_read_rows(hid_t file, enum table_id id, struct row_range range, struct pool *pool,
                        struct error *error) {
    const struct table *table = &TABLES[id];
    const size_t length = results_count_rows(file, id, pool);
    void *rows = pool_allocate(pool, range.count, table->row_size);
    for (const struct column *column = table->columns;
         !pool->failed && column < table->columns + table->column_count; column++) {
        const char *path = column_path(table, column, pool);
        if (h5_array_shape(file, path).count != length ||
            !read_column(file, path, table, column, range, rows, pool)) {
            results_fail_damaged(path, error);
            return NULL;
        }
    }
    return !pool->failed || FAIL_MEMORY(error) ? rows : NULL;
}

static bool read_table(hid_t file, enum table_id id, struct stored_results *results,
                       struct pool *pool, struct error *error) {
    results->counts[id] = results_count_rows(file, id, pool);
    results->rows[id] =
        results_read_rows(file, id, (struct row_range){0, results->counts[id]}, pool, error);
    return results->rows[id] != NULL;
}

static const char *text_or(hid_t file, const char *name, const char *fallback, struct pool *pool) {
    const char *text = h5_text_attribute(file, name, pool);
    return text ? text : fallback;
}

bool results_check_format(hid_t file, struct error *error) {
    const double format = file >= 0 ? h5_number_attribute(file, "uwaproc_results") : NAN;
    if (isnan(format))
        return FAIL(error, "is not a results file; give the .h5 that uwaproc wrote");
    if (format > RESULTS_FORMAT_VERSION)
        return FAIL(error, "has results format %g, and this uwaproc reads %d; install a later one",
                    format, RESULTS_FORMAT_VERSION);
    return true;
}

static bool read_file(hid_t file, struct stored_results *results, struct pool *pool,
                      struct error *error) {
    if (!results_check_format(file, error))
        return false;
    *results = (struct stored_results){
        .version = text_or(file, "version", "", pool),
        .command = text_or(file, "command", "", pool),
        .trial = text_or(file, "trial", "{}", pool),
        .inputs = text_or(file, "inputs", "[]", pool),
        .warnings = text_or(file, "warnings", "[]", pool),
    };
    const unsigned tables = H5Lexists(file, "sweep", H5P_DEFAULT) > 0 ? SWEEP_TABLES : RUN_TABLES;
    for (enum table_id id = 0; id < TABLE_COUNT; id++)
        if ((tables >> id & 1) && !read_table(file, id, results, pool, error))
            return false;
    results->hydrophones =
        h5_read_array(file, "packet_hydrophones/hydrophone", H5T_NATIVE_DOUBLE, pool);
    results->doppler_scales =
        h5_read_array(file, "packet_hydrophones/doppler_scale", H5T_NATIVE_DOUBLE, pool);
    results->raw_bits = h5_read_array(file, "block_transmitters/raw_bits", H5T_NATIVE_DOUBLE, pool);
    results->raw_errors =
        h5_read_array(file, "block_transmitters/raw_errors", H5T_NATIVE_DOUBLE, pool);
    if (pool->failed)
        return FAIL_MEMORY(error);
    return (results->doppler_scales.count ==
                results->counts[TABLE_PACKETS] * results->hydrophones.count &&
            results->raw_bits.count == results->counts[TABLE_BLOCKS] * results->raw_bits.size[1] &&
            results->raw_errors.count == results->raw_bits.count) ||
           FAIL(error, "its arrays do not fit its tables; run uwaproc again");
}

bool results_read(const char *path, struct stored_results *results, struct pool *pool,
                  struct error *error) {
    const hid_t file = h5_open_file(path);
    const bool read = read_file(file, results, pool, error);
    h5_close(file);
    return read || FAIL_IN(error, "%s", path);
}
