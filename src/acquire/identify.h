// Tells apart packet types that share their markers and pilots, by receiving a few blocks as each.
// No payload is used: the test is whether the symbols look like any codeword of the type.
#pragma once

#include "acquire/packet.h"

// Sets the entries of `contenders` that the blocks rule out to NULL. At least one stays.
bool identify_by_blocks(struct packet **contenders, size_t count, struct workers *workers,
                        struct error *error);
