// The table `types`: what follows from a trial alone.
#pragma once

#include "results/tables.h"
#include "trial/trial.h"

// A row for each packet type; NULL on failure.
struct type_row *design_rows(const struct trial_plan *plan, struct pool *pool);
