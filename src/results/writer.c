#include "results/writer.h"

#include "base/files.h"

#include <math.h>
#include <string.h>
#include <strings.h>

bool results_writer_open(struct results_writer *writer, const char *path,
                         const struct output_kind *kind, const struct results_shape *shape,
                         const struct text_list *inputs, struct pool *pool, struct error *error) {
    writer->pool = pool;
    if (strcasecmp(path_extension(path), ".json") == 0)
        return FAIL(error, "%s: --out names the HDF5 file, and the JSON goes beside it; give %s",
                    path, path_with_extension(path, ".h5", pool));
    // Only a known extension is replaced, so that run.1 and run.2 do not share run.json.
    const char *json_path = path_is_hdf5(path) ? path_with_extension(path, ".json", pool)
                                               : pool_format(pool, "%s.json", path);
    if (!staged_file_begin(&writer->hdf5_name, path, kind, inputs, pool, error) ||
        !staged_file_begin(&writer->json_name, json_path, &JSON_RESULTS, inputs, pool, error))
        return false;
    writer->hdf5 = hdf5_file_open(writer->hdf5_name.temporary_path, shape, pool);
    json_file_open(&writer->json, writer->json_name.temporary_path);
    writer->unwritten_tables = shape->tables;
    return writer->hdf5 || FAIL_MEMORY(error);
}

void results_writer_add_rows(struct results_writer *writer, enum table_id id, const void *rows,
                             size_t count) {
    const size_t size = TABLES[id].row_size;
    hdf5_file_add_rows(writer->hdf5, id, rows, count);
    for (size_t i = 0; i < count; i++) {
        char *kept = pool_grow(writer->pool, writer->rows[id], writer->counts[id], size);
        if (!kept)
            return;
        writer->rows[id] = kept;
        memcpy(kept + writer->counts[id]++ * size, (const char *)rows + i * size, size);
    }
}

static struct sounding_row row_of_sounding(const struct packet_row *packet,
                                           const struct sounding *sounding) {
    const double scale = isnan(packet->doppler_scale) ? 0 : packet->doppler_scale;
    return (struct sounding_row){
        .packet = packet->packet,
        .packet_type = packet->packet_type,
        .source = sounding->source,
        .time_s = packet->time_s + sounding->times.first / (1 + scale),
        .snapshots = (int64_t)sounding->times.count,
        .statistics = sounding->statistics,
    };
}

bool results_writer_add(struct results_writer *writer, struct packet_results *results,
                        struct error *error) {
    results->row.packet = (int64_t)writer->counts[TABLE_PACKETS];
    for (size_t i = 0; i < results->block_count; i++)
        results->blocks[i].packet = results->row.packet;
    results_writer_add_rows(writer, TABLE_PACKETS, &results->row, 1);
    for (size_t i = 0; i < results->soundings.count; i++) {
        const struct sounding_row row =
            row_of_sounding(&results->row, &results->soundings.items[i]);
        results_writer_add_rows(writer, TABLE_SOUNDINGS, &row, 1);
    }
    if (writer->pool->failed)
        return FAIL_MEMORY(error);
    hdf5_file_add_arrays(writer->hdf5, results);
    return results_writer_stream(writer, TABLE_BLOCKS, results->blocks, results->block_count,
                                 error);
}

bool results_writer_stream(struct results_writer *writer, enum table_id id, const void *rows,
                           size_t count, struct error *error) {
    if (writer->unwritten_tables >> id & 1)
        json_file_start_table(&writer->json, &TABLES[id]);
    writer->unwritten_tables &= ~(1U << id);
    writer->counts[id] += count;
    hdf5_file_add_rows(writer->hdf5, id, rows, count);
    json_file_add_rows(&writer->json, &TABLES[id], rows, count);
    return (!hdf5_file_has_failed(writer->hdf5) || staged_file_fail(&writer->hdf5_name, error)) &&
           (!writer->json.failed || staged_file_fail(&writer->json_name, error));
}

bool results_writer_commit(struct results_writer *writer, const struct provenance *provenance,
                           struct error *error) {
    return results_writer_commit_json(writer, provenance_to_json(provenance), error);
}

bool results_writer_commit_json(struct results_writer *writer, cJSON *origin, struct error *error) {
    if (!origin || writer->pool->failed) {
        cJSON_Delete(origin);
        return FAIL_MEMORY(error);
    }
    for (enum table_id id = 0; id < TABLE_COUNT; id++)
        if (writer->unwritten_tables >> id & 1) {
            json_file_start_table(&writer->json, &TABLES[id]);
            json_file_add_rows(&writer->json, &TABLES[id], writer->rows[id], writer->counts[id]);
        }
    const bool hdf5_whole = hdf5_file_close(writer->hdf5, origin);
    const bool json_whole = json_file_close(&writer->json, origin);
    writer->hdf5 = NULL;
    cJSON_Delete(origin);
    return (hdf5_whole || staged_file_fail(&writer->hdf5_name, error)) &&
           (json_whole || staged_file_fail(&writer->json_name, error)) &&
           staged_file_commit_pair(&writer->hdf5_name, &writer->json_name, error);
}

void results_writer_close(struct results_writer *writer) {
    if (writer->hdf5)
        hdf5_file_close(writer->hdf5, NULL);
    writer->hdf5 = NULL;
    json_file_close(&writer->json, NULL);
    staged_file_discard(&writer->hdf5_name);
    staged_file_discard(&writer->json_name);
}
