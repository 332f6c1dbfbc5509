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

static hssize_t length_of(hid_t dataset) {
    const hid_t space = H5Dget_space(dataset);
    const hssize_t length = H5Sget_simple_extent_npoints(space);
    h5_close(space);
    return length;
}

// Neighbouring rows mostly have the same text, and then share one copy.
static bool read_texts(hid_t dataset, char *first, size_t row_size, size_t count, void *buffer,
                       struct pool *pool) {
    char **stored = buffer;
    const hid_t type = h5_text_type();
    const bool read = H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, stored) >= 0;
    const char *text = "";
    for (size_t row = 0; read && row < count; row++) {
        if (strcmp(text, stored[row] ? stored[row] : "") != 0)
            text = pool_format(pool, "%s", stored[row] ? stored[row] : "");
        *(const char **)(first + row * row_size) = text;
        H5free_memory(stored[row]);
    }
    h5_close(type);
    return read;
}

static bool read_column(hid_t dataset, const struct table *table, const struct column *column,
                        void *rows, size_t count, struct pool *pool) {
    struct pool scratch = {0};
    char *buffer = pool_allocate(&scratch, count, VALUE_BYTES);
    char *first = (char *)rows + column->offset;
    bool read = buffer != NULL;
    if (read && column->kind == COLUMN_TEXT) {
        read = read_texts(dataset, first, table->row_size, count, buffer, pool);
    } else if (read) {
        const hid_t type = column->kind == COLUMN_WHOLE ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
        read = H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer) >= 0;
        for (size_t row = 0; row < count; row++)
            memcpy(first + row * table->row_size, buffer + row * VALUE_BYTES, VALUE_BYTES);
    }
    pool_release(&scratch);
    return read;
}

static bool read_table(hid_t file, enum table_id id, struct stored_results *results,
                       struct pool *pool, struct error *error) {
    const struct table *table = &TABLES[id];
    for (const struct column *column = table->columns;
         column < table->columns + table->column_count; column++) {
        const char *path = pool_format(pool, "/%s/%s", table->name, column->name);
        const hid_t dataset = h5_open_dataset(file, path);
        const hssize_t length = dataset >= 0 ? length_of(dataset) : -1;
        if (column == table->columns && length >= 0) {
            results->counts[id] = (size_t)length;
            results->rows[id] = pool_allocate(pool, (size_t)length, table->row_size);
        }
        const bool read =
            results->rows[id] && length == (hssize_t)results->counts[id] &&
            read_column(dataset, table, column, results->rows[id], results->counts[id], pool);
        h5_close(dataset);
        if (!read)
            return pool->failed ? FAIL_MEMORY(error)
                                : FAIL(error, "%s is missing or damaged; run uwaproc again", path);
    }
    return true;
}

static const char *text_or(hid_t file, const char *name, const char *fallback, struct pool *pool) {
    const char *text = h5_text_attribute(file, name, pool);
    return text ? text : fallback;
}

static bool read_file(hid_t file, struct stored_results *results, struct pool *pool,
                      struct error *error) {
    const double format = file >= 0 ? h5_number_attribute(file, "uwaproc_results") : NAN;
    if (isnan(format))
        return FAIL(error, "is not a results file; give the .h5 that uwaproc wrote");
    if (format > RESULTS_FORMAT_VERSION)
        return FAIL(error, "has results format %g, and this uwaproc reads %d; install a later one",
                    format, RESULTS_FORMAT_VERSION);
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
