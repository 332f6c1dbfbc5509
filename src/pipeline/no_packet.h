// Says why a run may have found no packet.
#pragma once

#include "acquire/finder.h"
#include "pipeline/inputs.h"

void warn_of_no_packet(size_t unreported_packets, const struct inputs *inputs,
                       const struct finder *finder, struct warnings *warnings);
