// A packet's `layout`.
#pragma once

#include "description/node.h"
#include "trial/packet_type.h"

// Reads the elements and the count of blocks. NULL after a complaint.
struct element *layout_describe(struct node layout, struct packet_type *type);

// Once the waveform is known: sets when each element starts, and the packet's length and band.
bool layout_place(struct node packet, struct element *elements, struct packet_type *type);
