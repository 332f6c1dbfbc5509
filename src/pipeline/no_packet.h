// Says why a run may have found no packet.
#pragma once

#include "pipeline/inputs.h"
#include "sync/finder.h"

void warn_of_no_packet(size_t unreported_packets, const struct inputs *inputs,
                       const struct finder *finder, struct warnings *warnings);
