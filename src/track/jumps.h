// Finds where a sorted track cannot be true, or cannot be interpolated. Failure marks the pool.
#pragma once

#include "track/track.h"

struct jumps {
    size_t dropped_fixes;
    double first_dropped_s;
    size_t lasting; // jumps that the track does not come back from
    double first_lasting_s;
};

// Drops short excursions that nothing moving as the rest of the track does could have made.
struct jumps track_drop_jumps(struct track *track, struct pool *scratch);

// Starts a new stretch at each jump and each long gap.
void track_mark_stretches(struct track *track, struct pool *scratch);
