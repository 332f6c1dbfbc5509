// One pass of an adaptive receiver away from a training, forwards or backwards. In each step it
// reads the hydrophones along the phase so far, so that the timing follows; equalises, and cancels
// its soft decisions; and from those updates the phases and the taps. A step without lock changes
// nothing, so the pass coasts through a fade or a burst of noise.
#pragma once

#include "scheme/single_carrier/steps.h"

struct pass_request {
    const struct steps *steps;
    size_t first_step; // of data, beside the training that it starts from
    bool is_backward;
    const struct findings *findings;
};

// Backwards it stops at the first training, and forwards at one that shows it to have gone wrong.
// Returns the number of steps that it made. Failure marks the pool.
size_t pass_run(const struct pass_request *request, struct pool *pool);
