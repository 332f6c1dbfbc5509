// A sounding from a tone: the channel at one frequency, against time.
#pragma once

#include "acquire/packet.h"
#include "sounding/sounding.h"

// A tone that is too short gives none. Failure marks one of the pools.
void sound_tone(const struct packet *packet, const struct element *tone, struct soundings *list,
                struct pool *pool, struct pool *scratch);
