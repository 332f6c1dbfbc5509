// Lists what a detection may be, and follows each with as much effort as it needs.
#pragma once

#include "acquire/hypothesis.h"

// With `may_only_begin`, the detection is tried only as the start of a packet whose other markers
// were all detected. NULL on failure.
struct candidate *candidate_create(const struct scene *scene, const struct detection *detection,
                                   bool may_only_begin);

// Takes NULL too.
void candidate_destroy(struct candidate *candidate);
