// Draws a packet type's known signals, and cuts them into segments.
#pragma once

#include "detect/signature.h"

// Adds any new replicas to `all`. Failure marks the pool.
void signature_add_segments(struct signature *signature, struct signatures *all, struct pool *pool);

// Whether its tones make a sequence, which can be timed.
bool type_has_tone_sequence(const struct packet_type *type);
