// Where in a packet its timing jumped. Pilots repeat, so the old track may go on matching in part,
// and a jump may be noticed only long after it came.
#pragma once

#include "acquire/follower.h"
#include "acquire/search.h"

// The walk so far, from segment `from` to segment `to`, at which the arrival came `lateness_s`
// later than the track had it.
struct jump_question {
    const struct premise *premise;
    const struct search *search;     // of segment `to`
    const struct warp_point *points; // [segment]: where the track had each one's middle
    size_t from;
    size_t to;
    double lateness_s;
};

// The cut that leaves most energy to the parts before it on the old track, and to those after it on
// the new. Failure marks the pool.
struct jump jump_locate(const struct jump_question *question, struct pool *pool);

// False if both places have paths on one side of the jump, so that one path has only faded as
// another grew. `points` are those of the whole walk, and `search` may be of any segment.
bool jump_is_real(const struct premise *premise, const struct search *search,
                  const struct warp_point *points, struct jump jump, struct pool *pool);

// Pilots that repeat in every block show a jump only within one block. If the postamble then lies
// whole blocks further off, this adds those to `jump`, and returns true.
bool jump_add_whole_blocks(struct jump *jump, double postamble_lateness_s,
                           const struct signature *signature);
