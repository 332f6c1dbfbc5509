// A packet's `modulation`, `code` and `interleaver`.
#pragma once

#include "description/node.h"
#include "scheme/waveform.h"

// Sets the waveform's chain, once the scheme has said how many symbols a block holds.
bool describe_bit_chain(struct node packet, struct waveform *waveform);
