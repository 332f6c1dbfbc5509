// Soundings from a packet's chirps, m-sequences, files and tones.
#pragma once

#include "acquire/packet.h"
#include "sounding/sounding.h"

// One for each tone and each file, and one for each set of chirps or m-sequences that are alike.
// Failure marks the pool.
void sound_probes(const struct packet *packet, struct soundings *list, struct pool *pool);
