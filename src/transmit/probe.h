// Puts the elements that a receiver knows whole into a packet.
#pragma once

#include "trial/replica.h"

// Adds the element's envelope around center_hz, at its place in the packet and with that peak. With
// a centre of 0 the real part is the passband. Failure marks the pool.
void probe_add(const struct element *element, double carrier_hz, double center_hz, float peak,
               const struct envelope *out, struct pool *pool);
