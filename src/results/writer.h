// Writes the HDF5 file and the JSON file beside it. Neither takes its name until both are whole.
#pragma once

#include "results/hdf5_file.h"
#include "results/json_file.h"
#include "results/kinds.h"

// Starts as {0}.
struct results_writer {
    struct pool *pool;
    struct staged_file hdf5_name;
    struct staged_file json_name;
    struct hdf5_file *hdf5;
    struct json_file json;
    unsigned unwritten_tables; // in the JSON file
    char *rows[TABLE_COUNT];   // unless streamed; JSON takes them at the end
    size_t counts[TABLE_COUNT];
};

// Replaces only results of this kind, and none of `inputs`. Close it even after a failure.
bool results_writer_open(struct results_writer *writer, const char *path,
                         const struct output_kind *kind, const struct results_shape *shape,
                         const struct text_list *inputs, struct pool *pool, struct error *error);

// Gives the packet and its blocks their number. Their texts must outlive the writer.
bool results_writer_add(struct results_writer *writer, struct packet_results *results,
                        struct error *error);

// For tables other than blocks and packets. Failure marks the pool.
void results_writer_add_rows(struct results_writer *writer, enum table_id id, const void *rows,
                             size_t count);

// Writes rows without keeping them. A table is streamed whole, before the next one is.
bool results_writer_stream(struct results_writer *writer, enum table_id id, const void *rows,
                           size_t count, struct error *error);

bool results_writer_commit(struct results_writer *writer, const struct provenance *provenance,
                           struct error *error);

// The same with the provenance as JSON, which it deletes. NULL stands for a lack of memory.
bool results_writer_commit_json(struct results_writer *writer, cJSON *origin, struct error *error);

// Throws away whatever was not committed.
void results_writer_close(struct results_writer *writer);
