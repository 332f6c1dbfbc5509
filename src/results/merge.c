#include "results/merge.h"

#include "base/numbers.h"
#include "results/merge_plan.h"
#include "results/reader.h"
#include "results/summary.h"
#include "results/writer.h"
#include "version.h"

#include <string.h>

enum { BATCH_ROWS = 2048 };

struct merger {
    struct pool *pool;
    struct merge_plan plan;
    struct results_writer writer;
    struct tally *tallies;
    size_t tally_count;
    struct text_list texts; // one lasting copy of each text in the rows
};

static void add_tallies(struct merger *merger, const struct type_row *type, const cJSON *names) {
    for (const cJSON *name = names ? names->child : NULL; name; name = name->next) {
        struct tally *tallies =
            pool_grow(merger->pool, merger->tallies, merger->tally_count, sizeof *tallies);
        if (!tallies || !cJSON_IsString(name))
            return;
        merger->tallies = tallies;
        tallies[merger->tally_count++] =
            (struct tally){.packet_type = type->packet_type,
                           .receiver = pool_format(merger->pool, "%s", name->valuestring),
                           .blocks_per_packet = type->blocks,
                           .bit_rate_bps = type->bit_rate_bps};
    }
}

static void create_tallies(struct merger *merger) {
    const struct merge_plan *plan = &merger->plan;
    const cJSON *receivers =
        cJSON_GetObjectItem(cJSON_GetObjectItem(plan->origin, "selection"), "receivers");
    for (const struct type_row *type = plan->types; type < plan->types + plan->type_count; type++)
        add_tallies(merger, type, cJSON_GetObjectItemCaseSensitive(receivers, type->packet_type));
}

static void count_block(struct merger *merger, const struct block_row *block) {
    for (size_t i = 0; i < merger->tally_count; i++)
        if (strcmp(merger->tallies[i].packet_type, block->packet_type) == 0 &&
            strcmp(merger->tallies[i].receiver, block->receiver) == 0)
            tally_add_block(&merger->tallies[i], block);
}

static void count_packet(struct merger *merger, const struct packet_row *packet) {
    const bool missed = strcmp(packet->status, "missed") == 0;
    for (size_t i = 0; i < merger->tally_count; i++)
        if (strcmp(merger->tallies[i].packet_type, packet->packet_type) == 0) {
            merger->tallies[i].missed_packets += missed;
            merger->tallies[i].packets += !missed;
        }
}

static const char *lasting(struct merger *merger, const char *text) {
    struct text_list *texts = &merger->texts;
    for (size_t i = 0; i < texts->count; i++)
        if (strcmp(texts->items[i], text) == 0)
            return texts->items[i];
    return text_list_add(texts, text, merger->pool) ? texts->items[texts->count - 1] : "";
}

// The rows of each table that parts have begin with their packet's number.
static bool add_rows(struct merger *merger, enum table_id id, void *rows, size_t count,
                     size_t packet_shift, struct error *error) {
    const struct table *table = &TABLES[id];
    for (size_t i = 0; i < count; i++) {
        void *row = (char *)rows + i * table->row_size;
        *(uint64_t *)row += packet_shift;
        for (size_t k = 0; k < table->column_count; k++)
            if (table->columns[k].kind == COLUMN_TEXT) {
                const char **text = (const char **)((char *)row + table->columns[k].offset);
                *text = lasting(merger, *text);
            }
        if (id == TABLE_BLOCKS)
            count_block(merger, row);
        if (id == TABLE_PACKETS)
            count_packet(merger, row);
    }
    return results_writer_stream(&merger->writer, id, rows, count, error);
}

static bool copy_part(struct merger *merger, enum table_id id, const struct planned_part *planned,
                      size_t first_packet, struct error *error) {
    const hid_t file = h5_open_file(planned->path);
    const size_t count = planned->part.rows[id];
    bool done = true;
    for (size_t copied = 0; done && copied < count; copied += BATCH_ROWS) {
        const struct row_range range = {planned->first_rows[id] + copied,
                                        min_size(BATCH_ROWS, count - copied)};
        struct pool scratch = {0};
        void *rows = results_read_rows(file, id, range, &scratch, error);
        done = ((rows && hdf5_file_copy_arrays(merger->writer.hdf5, id, file, range, error)) ||
                FAIL_IN(error, "%s", planned->path)) &&
               add_rows(merger, id, rows, range.count,
                        first_packet - planned->first_rows[TABLE_PACKETS], error);
        pool_release(&scratch);
    }
    h5_close(file);
    return done;
}

static size_t added_missed(const struct planned_part *planned) {
    return planned->adds_missed ? planned->part.missed_count : 0;
}

static bool add_missed(struct merger *merger, const struct planned_part *planned,
                       struct error *error) {
    bool done = true;
    for (size_t i = 0; done && i < added_missed(planned); i++) {
        struct pool scratch = {0};
        const struct packet_results unknown =
            packet_results_create(&merger->plan.shape, 0, &scratch);
        if (!scratch.failed)
            hdf5_file_add_arrays(merger->writer.hdf5, &unknown);
        done = (!scratch.failed || FAIL_MEMORY(error)) &&
               add_rows(merger, TABLE_PACKETS, &planned->part.missed[i], 1,
                        merger->writer.counts[TABLE_PACKETS], error);
        pool_release(&scratch);
    }
    return done;
}

static bool copy_table(struct merger *merger, enum table_id id, struct error *error) {
    size_t first_packet = 0;
    for (size_t i = 0; i < merger->plan.part_count; i++) {
        const struct planned_part *planned = &merger->plan.parts[i];
        if (!copy_part(merger, id, planned, first_packet, error) ||
            (id == TABLE_PACKETS && !add_missed(merger, planned, error)))
            return false;
        first_packet += planned->part.rows[TABLE_PACKETS] + added_missed(planned);
    }
    return true;
}

static cJSON *replace_list(cJSON *origin, const char *name) {
    cJSON_DeleteItemFromObject(origin, name);
    return cJSON_AddArrayToObject(origin, name);
}

static bool complete_origin(struct merge_plan *plan, const char *command,
                            const struct text_list *warnings) {
    cJSON *lines = replace_list(plan->origin, "warnings");
    cJSON *parts = replace_list(plan->origin, "parts");
    if (plan->recording_count > 1)
        cJSON_DeleteItemFromObject(plan->origin, "start");
    bool done = lines && cJSON_AddStringToObject(plan->origin, "version", UWAPROC_VERSION) &&
                cJSON_AddStringToObject(plan->origin, "command", command);
    for (size_t i = 0; done && i < warnings->count; i++)
        done = cJSON_AddItemToArray(lines, cJSON_CreateString(warnings->items[i]));
    for (size_t i = 0; done && i < plan->part_count; i++) {
        struct part part = plan->parts[i].part;
        part.rows[TABLE_PACKETS] += added_missed(&plan->parts[i]);
        part.missed_count -= added_missed(&plan->parts[i]);
        done = part_add_to_json(&part, parts);
    }
    return done;
}

static bool conclude(struct merger *merger, const char *command, const struct warnings *warnings,
                     struct merge_outcome *outcome, struct error *error) {
    struct results_writer *writer = &merger->writer;
    *outcome = (struct merge_outcome){
        .summary = POOL_ARRAY(merger->pool, struct summary_row, merger->tally_count),
        .hdf5_path = writer->hdf5_name.path,
        .json_path = writer->json_name.path};
    if (merger->pool->failed || !complete_origin(&merger->plan, command, &warnings->lines))
        return FAIL_MEMORY(error);
    for (size_t i = 0; i < merger->tally_count; i++)
        if (merger->tallies[i].packets > 0)
            outcome->summary[outcome->summary_count++] = tally_summary(&merger->tallies[i]);
    results_writer_add_rows(writer, TABLE_SUMMARY, outcome->summary, outcome->summary_count);
    results_writer_add_rows(writer, TABLE_TYPES, merger->plan.types, merger->plan.type_count);
    cJSON *origin = merger->plan.origin;
    merger->plan.origin = NULL;
    return results_writer_commit_json(writer, origin, error);
}

bool merge_results(const struct merge_request *request, struct warnings *warnings,
                   struct merge_outcome *outcome, struct pool *pool, struct error *error) {
    struct merger merger = {.pool = pool};
    bool done = merge_plan_create(&merger.plan, request->paths, warnings, pool, error) &&
                results_writer_open(&merger.writer, request->out, &MERGED_RESULTS,
                                    &merger.plan.shape, request->paths, pool, error);
    if (done)
        create_tallies(&merger);
    for (size_t i = 0; done && i < PART_TABLE_COUNT; i++)
        done = copy_table(&merger, PART_TABLES[i], error);
    done = done && conclude(&merger, request->command, warnings, outcome, error);
    results_writer_close(&merger.writer);
    merge_plan_release(&merger.plan);
    return done;
}
