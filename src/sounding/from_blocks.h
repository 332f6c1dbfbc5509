// A sounding from a receiver's channel estimates.
#pragma once

#include "scheme/scheme.h"
#include "sounding/sounding.h"
#include "sync/sighting.h"

// Adds a block to a sounding that starts as {0}; an estimate that is not new is passed over.
// Failure marks the pool.
void sounding_take_block(struct sounding *sounding, const struct sighting *sighting,
                         const struct block_estimate *estimate, struct pool *pool);
