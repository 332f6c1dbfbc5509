// Hydrophones that agree are followed as one array, so that together they hear what none does
// alone. Those that it leaves behind form another.
#pragma once

#include "acquire/follower.h"

// A list with one track for each array. NULL on failure.
struct array_track *follow_packet(const struct premise *premise, struct pool *pool);
