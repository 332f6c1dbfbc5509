// Takes out the Doppler that all paths share, as it changes through the packet. What is left of
// the channel then changes slowly, and can be averaged for longer.
#pragma once

#include "scheme/iterative/convolver.h"

// Resamples a hydrophone along the course that the blocks' CFOs [block] trace, into `heard`.
void motion_resample(const struct reception *reception, const struct timeline *timeline,
                     const double *cfo_hz, size_t hydrophone, float complex *heard);

// Turns `heard` and its channel back by the phase that the taps share, and adds what that changes
// to `cycles` [knot].
void motion_follow_phase(const struct convolver *convolver, float complex *plane,
                         float complex *heard, double *cycles);
