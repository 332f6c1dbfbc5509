#include "results/writer.h"

#include "base/files.h"

#include <strings.h>

bool results_writer_open(struct results_writer *writer, const char *path,
                         const struct results_shape *shape, const struct text_list *inputs,
                         struct pool *pool, struct error *error) {
    writer->pool = pool;
    if (strcasecmp(path_extension(path), ".json") == 0)
        return FAIL(error, "%s: --out names the HDF5 file, and the JSON goes beside it; give %s",
                    path, path_with_extension(path, ".h5", pool));
    // Only a known extension is replaced, so that run.1 and run.2 do not share run.json.
    const char *extension = path_extension(path);
    const bool is_known = strcasecmp(extension, ".h5") == 0 ||
                          strcasecmp(extension, ".hdf5") == 0 || strcasecmp(extension, ".nc") == 0;
    const char *json_path =
        is_known ? path_with_extension(path, ".json", pool) : pool_format(pool, "%s.json", path);
    if (!staged_file_begin(&writer->hdf5_name, path, inputs, pool, error) ||
        !staged_file_begin(&writer->json_name, json_path, inputs, pool, error))
        return false;
    writer->hdf5 = hdf5_file_open(writer->hdf5_name.temporary_path, shape, pool);
    json_file_open(&writer->json, writer->json_name.temporary_path);
    json_file_start_table(&writer->json, &TABLES[TABLE_BLOCKS]);
    return writer->hdf5 || FAIL_MEMORY(error);
}

bool results_writer_add(struct results_writer *writer, struct packet_results *results,
                        struct error *error) {
    struct packet_row *packets =
        pool_grow(writer->pool, writer->packets, writer->packet_count, sizeof *packets);
    if (!packets)
        return FAIL_MEMORY(error);
    results->row.packet = (int64_t)writer->packet_count;
    for (size_t i = 0; i < results->block_count; i++)
        results->blocks[i].packet = results->row.packet;
    writer->packets = packets;
    packets[writer->packet_count++] = results->row;
    hdf5_file_add_rows(writer->hdf5, TABLE_PACKETS, &results->row, 1);
    hdf5_file_add_rows(writer->hdf5, TABLE_BLOCKS, results->blocks, results->block_count);
    hdf5_file_add_arrays(writer->hdf5, results);
    json_file_add_rows(&writer->json, &TABLES[TABLE_BLOCKS], results->blocks, results->block_count);
    return (!hdf5_file_has_failed(writer->hdf5) || staged_file_fail(&writer->hdf5_name, error)) &&
           (!writer->json.failed || staged_file_fail(&writer->json_name, error));
}

bool results_writer_commit(struct results_writer *writer, const struct summary_row *summary,
                           size_t count, const struct provenance *provenance, struct error *error) {
    cJSON *origin = provenance_to_json(provenance);
    if (!origin)
        return FAIL_MEMORY(error);
    hdf5_file_add_rows(writer->hdf5, TABLE_SUMMARY, summary, count);
    json_file_start_table(&writer->json, &TABLES[TABLE_PACKETS]);
    json_file_add_rows(&writer->json, &TABLES[TABLE_PACKETS], writer->packets,
                       writer->packet_count);
    json_file_start_table(&writer->json, &TABLES[TABLE_SUMMARY]);
    json_file_add_rows(&writer->json, &TABLES[TABLE_SUMMARY], summary, count);
    const bool hdf5_whole = hdf5_file_close(writer->hdf5, origin);
    const bool json_whole = json_file_close(&writer->json, origin);
    writer->hdf5 = NULL;
    cJSON_Delete(origin);
    return (hdf5_whole || staged_file_fail(&writer->hdf5_name, error)) &&
           (json_whole || staged_file_fail(&writer->json_name, error)) &&
           staged_file_flush(&writer->hdf5_name, error) &&
           staged_file_flush(&writer->json_name, error) &&
           staged_file_commit(&writer->hdf5_name, error) &&
           staged_file_commit(&writer->json_name, error);
}

void results_writer_close(struct results_writer *writer) {
    if (writer->hdf5)
        hdf5_file_close(writer->hdf5, NULL);
    writer->hdf5 = NULL;
    json_file_close(&writer->json, NULL);
    staged_file_discard(&writer->hdf5_name);
    staged_file_discard(&writer->json_name);
}
