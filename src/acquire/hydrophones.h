// Chooses a packet's hydrophones, and measures their paths on the sound as it was.
#pragma once

#include "acquire/packet.h"

// The packet comes with a warp for every channel. It leaves with those that hear it and are fit,
// each timed on its strongest path. Failure marks its pool.
void choose_hydrophones(struct packet *packet, const struct hypothesis *hypothesis,
                        const struct packet_source *sources, const struct scene *scene);
