// All the work on one packet, which any thread may do: levels, receivers, scores.
#pragma once

#include "acquire/finder.h"
#include "pipeline/selection.h"

struct packet_job {
    const struct inputs *inputs;
    const struct selection *selection;
    struct packet *packet;
    // Its outcome, in the packet's pool. Blocks are by receiver, then in order.
    struct packet_results results;
    bool done;
    struct error error;
};

// For a `struct task` whose context is the job.
void packet_job_run(void *context, size_t part);

// The columns of a packet's row that follow from its type and time alone; the rest are unknown.
struct packet_row packet_row_at(const struct inputs *inputs, const struct packet_type *type,
                                double start_s, double end_s);
