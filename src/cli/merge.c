// uwaproc merge
#include "results/merge.h"
#include "cli/command.h"
#include "cli/console.h"
#include "tables/paper_tables.h"

#include <stdio.h>

static enum status merge(struct invocation *invocation) {
    if (invocation->operands.count == 0 || !invocation->options.out)
        return USAGE_ERROR(invocation, "name the results and where they go, as in: uwaproc merge "
                                       "a.h5 b.h5 --out all.h5");
    struct pool *pool = invocation->pool;
    const struct merge_request request = {&invocation->operands, invocation->options.out,
                                          invocation->options.command};
    struct warnings warnings = {.pool = pool, .listener = console_warn};
    struct merge_outcome outcome;
    if (!merge_results(&request, &warnings, &outcome, pool, &invocation->error))
        return STATUS_FAILED;
    if (own_value(invocation, "quiet"))
        return STATUS_DONE;
    struct grid grid = {.pool = pool};
    fill_summary(&grid, &(struct stored_results){.rows[TABLE_SUMMARY] = outcome.summary,
                                                 .counts[TABLE_SUMMARY] = outcome.summary_count});
    if (grid_has_rows(&grid))
        grid_write(&grid, FORMAT_TEXT, stdout);
    if (warnings.lines.count > 0)
        printf("\"uwaproc inspect\" lists the warnings of all the runs: %zu.\n",
               warnings.lines.count);
    printf("Results are in %s and %s.\n", text_printable(outcome.hdf5_path, pool),
           text_printable(outcome.json_path, pool));
    return STATUS_DONE;
}

const struct command MERGE_COMMAND = {
    .name = "merge",
    .run = merge,
    .shared = "out",
    .flags = "quiet",
    .help = "Usage: uwaproc merge RESULTS.h5... --out ALL.h5 [--quiet]\n"
            "Joins the results of one trial, from shards of a recording or from several\n"
            "recordings, and recomputes the summary. ALL.json goes beside ALL.h5.\n"
            "\n"
            "Example:\n"
            "  uwaproc long.wav --to 600 --out a.h5\n"
            "  uwaproc long.wav --from 600 --out b.h5\n"
            "  uwaproc merge a.h5 b.h5 --out all.h5\n",
};
