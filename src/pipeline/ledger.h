// Takes the packets in order: infers the missed ones, adds up the summary, and passes all on to
// the results files.
#pragma once

#include "pipeline/packet_job.h"
#include "results/summary.h"
#include "results/writer.h"

struct ledger {
    const struct inputs *inputs;
    const struct selection *selection;
    struct results_writer *writer;
    struct tally **tallies; // [type][receiver]
    const struct packet_type *previous_type;
    double previous_start_s;
    double previous_recorded_s; // where the unbroken part that held it ends
};

// Failure marks the pool.
struct ledger ledger_create(const struct inputs *inputs, const struct selection *selection,
                            struct results_writer *writer, struct pool *pool);

// `results` is NULL for a packet of a type that is not reported.
bool ledger_add(struct ledger *ledger, const struct sighting *sighting,
                struct packet_results *results, struct error *error);

// A row for each receiver of each type that was seen. NULL on failure.
struct summary_row *ledger_summary(const struct ledger *ledger, size_t *count, struct pool *pool);
