// The papers' tables, for any results.
#pragma once

#include "results/reader.h"
#include "tables/grid.h"

struct paper_table {
    const char *name;
    const char *title;
    // Leaves the grid without rows if the results have nothing for it.
    void (*fill)(struct grid *grid, const struct stored_results *results);
};

// The list ends with a NULL name.
extern const struct paper_table PAPER_TABLES[];

// From the trial alone:
void fill_rates(struct grid *grid, const struct stored_results *results);
void fill_osdm_design(struct grid *grid, const struct stored_results *results);

// From each packet:
void fill_doppler(struct grid *grid, const struct stored_results *results);
void fill_hydrophone_doppler(struct grid *grid, const struct stored_results *results);
void fill_packet_errors(struct grid *grid, const struct stored_results *results);
void fill_soundings(struct grid *grid, const struct stored_results *results);

// From all of them:
void fill_summary(struct grid *grid, const struct stored_results *results);
void fill_block_errors(struct grid *grid, const struct stored_results *results);
void fill_channel(struct grid *grid, const struct stored_results *results);
void fill_hydrophone_errors(struct grid *grid, const struct stored_results *results);
void fill_sweep(struct grid *grid, const struct stored_results *results);
