// Which packet types a run looks for, which it reports, and with which receivers.
#pragma once

#include "pipeline/inputs.h"
#include "results/arrays.h"
#include "scheme/scheme.h"

struct type_selection {
    bool reported;
    struct text_list receivers; // names; a channel probe has "published" alone
};

struct selection {
    // [type]. Those that are not reported are still looked for, lest they be taken for others.
    bool *usable;
    struct type_selection *types;
    struct results_shape shape;
};

bool selection_create(struct selection *selection, const struct inputs *inputs,
                      const struct options *options, struct warnings *warnings, struct pool *pool,
                      struct error *error);
