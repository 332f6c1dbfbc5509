// A sounding from a receiver's channel estimates.
#pragma once

#include "scheme/scheme.h"
#include "sounding/sounding.h"
#include "sync/sighting.h"

// Numbers the hydrophones by the baseband's channels, and the transmitters from 0.
void sounding_number_links(const struct sounding *sounding, const struct packet_signal *signal);

// Adds a block to a sounding that starts as {0}; an estimate that is not new is passed over.
// Failure marks the pool.
void sounding_take_block(struct sounding *sounding, const struct sighting *sighting,
                         const struct block_estimate *estimate, struct pool *pool);
