// The matched filter: each hydrophone's residual, weighted by its noise at each time and frequency,
// taken back through the channel. That gathers the energy of late echoes and of all Doppler shifts.
#pragma once

#include "scheme/iterative/tracker.h"

struct combiner {
    const struct timeline *timeline;
    struct fft forward;
    struct fft inverse;
    float complex *matched; // [transmitter][sent sample]
    float complex *grams;   // H* H / noise: [knot][transmitter][transmitter, no lower][size]
    // Working space:
    float complex *spectra;   // [knot][transmitter][size]: `matched` before its transform
    float complex *responses; // the same shape, of one hydrophone
    float complex *residuals; // [knot][size]
    float *levels;            // [2][knot]
    float *shape;             // [3][size]
};

// Failure marks the pool.
struct combiner combiner_create(const struct timeline *timeline, struct pool *pool);

void combiner_clear(const struct combiner *combiner);

// Adds the hydrophone that the tracker has just run on. `doubts` [knot][transmitter] is the
// spectral density of the error in what is believed to have been sent.
void combiner_add(const struct combiner *combiner, const struct tracker *tracker,
                  const struct track_state *state, const float *doubts);

// Sets `matched`.
void combiner_finish(const struct combiner *combiner);

static inline float complex *combiner_gram(const struct combiner *combiner, size_t knot, size_t a,
                                           size_t b) {
    const struct timeline *timeline = combiner->timeline;
    return combiner->grams +
           ((knot * timeline->transmitters + a) * timeline->transmitters + b) * timeline->size;
}
