// Tells apart types with few known symbols by when and where in the band their blocks make sound.
// The anchor shows the channel's gain at each frequency. A cell of the spectrogram has the variance
// of the noise, and within a type's blocks also that gain times their spectrum, at whichever level
// fits best.
#pragma once

#include "acquire/hypothesis.h"

// Whether their blocks end together and fill the same band.
bool outlines_are_alike(const struct hypothesis *a, const struct hypothesis *b);

// Sets each credible hypothesis's misfit_nats. Failure marks the candidate's pool.
void compare_outlines(const struct scene *scene, struct candidate *candidate);
