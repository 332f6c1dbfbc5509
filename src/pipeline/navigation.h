// Reads a run's GPS logs, and checks that they fit its recording.
#pragma once

#include "pipeline/inputs.h"

// Fills `inputs->geometry`. The recording and the trial are open.
bool inputs_open_navigation(struct inputs *inputs, const struct options *options,
                            struct warnings *warnings, struct pool *pool, struct error *error);
