// The true values of a simulated recording.
#pragma once

#include "sim/heard.h"
#include "sim/scenario.h"

#include <cJSON.h>

// Over the packet's blocks, or over its probes if it has none, as results define it.
double heard_snr(const struct heard *heard, const struct sending *sending,
                 const struct ambient *ambient);

// What X.truth.json holds, with no packets yet; NULL on failure. `full_scale` is in micropascals.
cJSON *truth_create(const struct scenario *scenario, double full_scale);

// False if memory fails.
bool truth_add_packet(cJSON *truth, const struct heard *heard, const struct sending *sending,
                      const struct scenario *scenario);

// Whether the file starts as a printed truth does.
bool is_simulated_truth(const char *path);

// Whether X.trial.json is, unedited, the trial of the X.truth.json beside it.
bool is_simulated_trial(const char *path);
