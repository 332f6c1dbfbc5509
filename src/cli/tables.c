// uwaproc tables
#include "base/files.h"
#include "base/warnings.h"
#include "cli/command.h"
#include "cli/console.h"
#include "results/design.h"
#include "tables/paper_tables.h"

#include <string.h>

// A trial has the design tables only.
static bool load(const char *name, struct stored_results *results, struct pool *pool,
                 struct error *error) {
    if (file_exists(name) && h5_is_hdf5(name))
        return results_read(name, results, pool, error);
    const char *beside = path_with_extension(name, ".h5", pool);
    if (strcmp(path_extension(name), ".json") == 0 && is_results_file(beside))
        return results_read(beside, results, pool, error);
    struct trial trial;
    if (!trial_load(&trial, name, pool, error))
        return false;
    *results = (struct stored_results){.trial = trial.text};
    results->rows[TABLE_TYPES] = design_rows(&trial.plan, pool);
    results->counts[TABLE_TYPES] = trial.plan.type_count;
    return !pool->failed || FAIL_MEMORY(error);
}

static bool parse_names(struct invocation *invocation, struct text_list *wanted) {
    struct text_list known = {0};
    for (const struct paper_table *table = PAPER_TABLES; table->name; table++)
        text_list_add(&known, table->name, invocation->pool);
    if (own_value(invocation, "table"))
        text_list_add_split(wanted, own_value(invocation, "table"), invocation->pool);
    for (size_t i = 0; i < wanted->count; i++)
        if (!text_list_has(&known, wanted->items[i]))
            return FAIL(&invocation->error, "--table cannot be \"%s\"; give any of %s",
                        wanted->items[i],
                        text_join(known.items, known.count, ", ", invocation->pool));
    return true;
}

static enum status print_tables(struct invocation *invocation) {
    if (invocation->operands.count != 1)
        return USAGE_ERROR(invocation, "tables takes one results file, trial or preset");
    enum table_format format = FORMAT_TEXT;
    struct text_list wanted = {0};
    if (!own_format(invocation, &format) || !parse_names(invocation, &wanted))
        return STATUS_USAGE;
    struct stored_results results;
    if (!load(invocation->operands.items[0], &results, invocation->pool, &invocation->error))
        return STATUS_FAILED;
    size_t printed = 0;
    for (const struct paper_table *table = PAPER_TABLES; table->name; table++) {
        // One table as CSV is nothing but its cells, for programs to read.
        struct grid grid = {.pool = invocation->pool,
                            .text_columns = 1,
                            .title =
                                format == FORMAT_CSV && wanted.count == 1 ? NULL : table->title};
        if (wanted.count == 0 || text_list_has(&wanted, table->name))
            table->fill(&grid, &results);
        if (!grid_has_rows(&grid))
            continue;
        fputs(printed++ > 0 ? "\n" : "", stdout);
        grid_write(&grid, format, stdout);
    }
    if (printed == 0)
        warn(&(struct warnings){.pool = invocation->pool, .listener = console_warn},
             "%s has nothing for those tables; hydrophones needs a run with --subarrays, and "
             "soundings one with --keep sounding",
             invocation->operands.items[0]);
    return status_of(!invocation->pool->failed || FAIL_MEMORY(&invocation->error));
}

const struct command TABLES_COMMAND = {
    .name = "tables",
    .run = print_tables,
    .own = "format table",
    .help = "Usage: uwaproc tables RESULTS.h5|TRIAL [--format FORMAT] [--table NAME,...]\n"
            "Prints the papers' tables for these results; for a trial, its design tables.\n"
            "\n"
            "  --format   text (default), markdown, csv or latex\n"
            "  --table    rates, osdm, summary, bler, channel, hydrophones, doppler,\n"
            "             hydrophone-doppler, packets, soundings, sweep; default all with data\n"
            "\n"
            "Example:\n"
            "  uwaproc tables results.h5 --table bler --format latex\n",
};
