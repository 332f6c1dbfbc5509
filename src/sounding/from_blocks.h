// A sounding from a receiver's channel estimates.
#pragma once

#include "acquire/packet.h"
#include "scheme/scheme.h"
#include "sounding/sounding.h"

// Adds a block to a sounding that starts as {0}; an estimate that is not new is passed over.
// Failure marks the pool.
void sounding_take_block(struct sounding *sounding, const struct packet *packet,
                         const struct block_estimate *estimate, struct pool *pool);
