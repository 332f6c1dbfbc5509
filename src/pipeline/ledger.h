// Takes the packets in order: infers the missed ones, adds up the summary, and passes all on to
// the results files.
#pragma once

#include "pipeline/packet_job.h"
#include "results/summary.h"
#include "results/writer.h"

struct arrival {
    const struct packet_type *type; // NULL for none
    double start_s;
    double recorded_s; // where the unbroken part that held it ends
};

struct arrival arrival_of(const struct packet *packet);

struct ledger {
    const struct inputs *inputs;
    const struct selection *selection;
    struct results_writer *writer;
    struct tally **tallies; // [type][receiver]
    struct arrival previous;
};

// Failure marks the pool.
struct ledger ledger_create(const struct inputs *inputs, const struct selection *selection,
                            struct results_writer *writer, struct pool *pool);

// `results` is NULL for a packet of a type that is not reported.
bool ledger_add(struct ledger *ledger, const struct packet *packet, struct packet_results *results,
                struct error *error);

// The packets that would count as missed if `next` were added. NULL on failure.
struct packet_row *ledger_missed_before(const struct ledger *ledger, struct arrival next,
                                        size_t *count, struct pool *pool);

// A row for each receiver of each type that was seen. NULL on failure.
struct summary_row *ledger_summary(const struct ledger *ledger, size_t *count, struct pool *pool);
