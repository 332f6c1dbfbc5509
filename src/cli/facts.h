// What uwaproc sees in a file of any kind that it reads, as a JSON object.
#pragma once

#include "base/warnings.h"
#include "pipeline/options.h"

#include <cJSON.h>

// `name` is a file or a preset. Fills `facts`, starting with its `kind`.
bool gather_facts(cJSON *facts, const char *name, const struct options *options,
                  struct warnings *warnings, struct pool *pool, struct error *error);
