// What the search for one segment adds to a track's log-likelihood ratio.
#pragma once

#include "acquire/follower.h"
#include "acquire/search.h"

// The result's surprisal less what chance would give: the best of the places tried, in noise or in
// another type's blocks.
double evidence_net_nats(const struct search *search, const struct search_result *result,
                         bool is_marker);

// Adds to the sums of the track and of its members, and returns the segment's own ratio.
double evidence_add(struct array_track *track, const struct anchor *anchor,
                    const struct search *search, const struct search_result *result, bool is_marker,
                    bool is_found);

// Whether the segments are so much stronger than the anchor that it must be a chance match within
// another packet. Such a track is given up at once.
bool anchor_is_chance(const struct premise *premise, const struct array_track *track);

// Pilots match nearly as well a block or a part of a symbol off. This says how much better the
// first and the last of them do at such a place than at `points` [segment]. Failure marks the pool.
double evidence_of_repeat_nats(const struct premise *premise, const struct search *search,
                               const struct warp_point *points, double jump_s, struct pool *pool);
