// Adds up one receiver's bursts into error rates and their bounds.
#pragma once

#include "results/tables.h"
#include "sim/burst.h"

// Of a count per burst.
struct moments {
    double sum;
    double squares;
};

// Starts as {0}.
struct burst_tally {
    size_t bursts;
    struct moments raw_errors;
    struct moments errors;
    struct moments block_errors;
    double output_snr;
};

void burst_tally_add(struct burst_tally *tally, const struct burst_counts *counts);

// Of two bursts or more. The row's names are left unset.
struct sweep_row burst_tally_row(const struct burst_tally *tally, const struct burst_setup *setup);
