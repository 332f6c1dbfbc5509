// NMEA 0183 logs: RMC, GGA, ZDA and VTG sentences from any talker, wherever on a line they start.
#pragma once

#include "track/track.h"

struct nmea_summary {
    size_t fixes;
    bool dated; // if not, the fixes' times count from an unknown midnight
    size_t wrong_checksums;
    size_t first_wrong_line;
};

// Appends the valid fixes. Failure marks the pool.
struct nmea_summary nmea_parse(const char *text, size_t length, struct track *track,
                               struct pool *pool);
