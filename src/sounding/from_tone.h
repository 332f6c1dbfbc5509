// A sounding from a tone: the channel at one frequency, against time.
#pragma once

#include "sounding/sounding.h"
#include "sync/sighting.h"

// A tone that is too short gives none. Failure marks one of the pools.
void sound_tone(const struct sighting *sighting, const struct element *tone, struct soundings *list,
                struct pool *pool, struct pool *scratch);
