// Results with more than one value for each row of a table. They go into the HDF5 file only.
#pragma once

#include "base/pool.h"
#include "results/tables.h"
#include "sounding/sounding.h"

enum axis {
    AXIS_NONE,
    AXIS_HYDROPHONE,
    AXIS_TRANSMITTER,
    AXIS_LINK,
    AXIS_OTHER_LINK,
    AXIS_SYMBOL,
    AXIS_BIT,
    AXIS_SAMPLE,
    AXIS_COUNT
};

enum keep { KEEP_SYMBOLS = 1, KEEP_BITS = 2, KEEP_BASEBAND = 4, KEEP_SOUNDING = 8 };

enum { KEEP_COUNT = 4 };

extern const char *const KEEP_NAMES[KEEP_COUNT]; // by bit

enum array_id {
    ARRAY_BLOCK_CFO,
    ARRAY_BLOCK_SNR,
    ARRAY_RAW_BITS,
    ARRAY_RAW_ERRORS,
    ARRAY_CORRELATION,
    ARRAY_PACKET_TIME,
    ARRAY_PACKET_SCALE,
    ARRAY_PACKET_SNR,
    ARRAY_SYMBOLS_REAL,
    ARRAY_SYMBOLS_IMAG,
    ARRAY_BITS,
    ARRAY_BASEBAND_REAL,
    ARRAY_BASEBAND_IMAG,
    ARRAY_BASEBAND_RATE,
    ARRAY_BASEBAND_CENTER,
    ARRAY_COUNT,
};

// What does not exist, such as a second transmitter in a type with one, is NaN, or -1 in bytes.
enum value_kind { VALUE_DOUBLE, VALUE_FLOAT, VALUE_BYTE };

struct array {
    const char *group; // arrays of one group follow each other
    const char *name;
    enum table_id table; // whose rows it has
    enum axis axes[2];
    enum value_kind kind;
    unsigned needs; // the `enum keep` that asks for it; 0 if it is always there
    const char *units;
    const char *long_name;
};

extern const struct array ARRAYS[ARRAY_COUNT];
extern const char *const AXIS_NAMES[AXIS_COUNT];

// The same for all packets of a run.
struct results_shape {
    size_t sizes[AXIS_COUNT]; // each at least 1
    const size_t *channels;   // [hydrophone]: its number in the recording
    unsigned keep;
    unsigned tables; // RUN_TABLES or SWEEP_TABLES
};

// All that one packet adds to the results.
struct packet_results {
    struct packet_row row;
    size_t block_count;
    struct block_row *blocks;
    void *arrays[ARRAY_COUNT]; // NULL if not kept
    struct soundings soundings;
};

static inline bool array_is_kept(const struct array *array, const struct results_shape *shape) {
    return (shape->tables >> array->table & 1) && (array->needs & shape->keep) == array->needs;
}

size_t array_row_values(const struct array *array, const struct results_shape *shape);

// With every array value unknown. Failure marks the pool.
struct packet_results packet_results_create(const struct results_shape *shape, size_t block_count,
                                            struct pool *pool);

// One row's values.
void *packet_results_row(const struct packet_results *results, const struct results_shape *shape,
                         enum array_id id, size_t row);
