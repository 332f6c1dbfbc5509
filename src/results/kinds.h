// Tells apart the results that each command writes, so that none replaces another's.
#pragma once

#include "base/staged_file.h"

extern const struct output_kind RUN_RESULTS;
extern const struct output_kind MERGED_RESULTS;
extern const struct output_kind SWEEP_RESULTS;

// Beside any of them.
extern const struct output_kind JSON_RESULTS;
