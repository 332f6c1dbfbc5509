// Runs a packet's receivers, and turns each block that they deliver into a row.
#pragma once

#include "measure/levels.h"
#include "pipeline/packet_job.h"

// A lack of memory may mark the pool instead of failing.
bool receive_blocks(struct packet_job *job, const struct levels *levels, struct pool *pool);
