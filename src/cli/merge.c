// uwaproc merge
#include "results/merge.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"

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
    if (own_flag(invocation, "quiet"))
        return STATUS_DONE;
    print_summary(outcome.summary, outcome.summary_count, pool);
    if (warnings.lines.count > 0)
        printf("\"uwaproc inspect\" lists the warnings of all the runs: %zu.\n",
               warnings.lines.count);
    print_results_paths(outcome.hdf5_path, outcome.json_path, pool);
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
