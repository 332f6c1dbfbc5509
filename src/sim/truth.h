// The true values of a simulated packet.
#pragma once

#include "sim/heard.h"
#include "sim/scenario.h"

#include <cJSON.h>

// Over the packet's blocks, or over all of a channel probe, as results define it.
double heard_snr(const struct heard *heard, const struct sending *sending,
                 const struct ambient *ambient);

// Adds an object to the list. False if memory fails.
bool truth_add_packet(cJSON *list, const struct heard *heard, const struct sending *sending,
                      const struct scenario *scenario);
