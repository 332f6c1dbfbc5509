// The packets that a run with --from and --to owns, and what merging needs to know of its ends.
#pragma once

#include "pipeline/ledger.h"

// Starts as {0}.
struct shard {
    struct arrival last; // that it owns, if packets may have been missed after it
    struct arrival next; // the first past its end
};

double shard_search_from_s(const struct options *options, const struct trial_plan *plan);

// Changes as packets are taken.
double shard_search_to_s(const struct shard *shard, const struct options *options);

// Is given every packet in order, and says whether it owns it.
bool shard_take(struct shard *shard, const struct options *options, const struct packet *packet,
                bool reported);

// Adds `selection` and `parts` to the provenance, once all packets are in the ledger.
bool shard_describe(const struct shard *shard, const struct options *options,
                    const struct ledger *ledger, cJSON *origin, struct pool *pool);
