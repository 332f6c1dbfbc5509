// A packet's passage through the model sea, under moving waves.
#pragma once

#include "base/workers.h"
#include "sim/heard.h"
#include "sim/voyage.h"

// Every path is resampled along its own changing length. Failure marks the pool.
struct heard propagate(const struct voyage *voyage, const struct sending *sending,
                       struct workers *workers, struct pool *pool);
