// Which packet types a run looks for, which it reports, and with which receivers.
#pragma once

#include "pipeline/inputs.h"
#include "results/arrays.h"
#include "scheme/scheme.h"

// One set of rows.
struct receiver_choice {
    const char *name;
    const struct receiver *receiver; // NULL for a channel probe
    size_t hydrophones;              // it uses the first so many of those that hear a packet
};

struct type_selection {
    bool reported;
    size_t receiver_count;
    struct receiver_choice *receivers;
};

struct selection {
    // [type]. Those that are not reported are still looked for, lest they be taken for others.
    bool *usable;
    struct type_selection *types;
    struct results_shape shape;
};

// Sets `reported` for the types that the options name, or for all.
bool select_wanted_types(struct type_selection *types, const struct trial *trial,
                         const struct options *options, struct error *error);

// The trial's receivers of these names, or the published ones, for the types that are `reported`.
// With `subarrays`, each also gets a choice NAME@n for every n below `hydrophones`.
bool select_receivers(struct type_selection *types, const struct trial *trial,
                      const struct options *options, size_t hydrophones, struct warnings *warnings,
                      struct pool *pool, struct error *error);

bool selection_create(struct selection *selection, const struct inputs *inputs,
                      const struct options *options, struct warnings *warnings, struct pool *pool,
                      struct error *error);
