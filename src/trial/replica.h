// Draws the elements that a receiver knows whole: chirps, tones, m-sequences and files.
#pragma once

#include "scheme/envelope.h"
#include "trial/packet_type.h"

// Writes the element's envelope around center_hz, at its place in the packet. Failure marks the
// pool.
void probe_draw(const struct element *element, double carrier_hz, double center_hz,
                const struct envelope *out, struct pool *pool);

// The element alone, from its own start to its end. Failure marks the pool.
struct envelope probe_replica(const struct element *element, double carrier_hz, double center_hz,
                              double rate_hz, struct pool *pool);
