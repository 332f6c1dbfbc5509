// The cross-ambiguity function of a replica with one hydrophone, over a few delays and Doppler
// shifts. The replica is correlated in parts, and the parts are added up again for each shift.
#pragma once

#include "detect/replica.h"
#include "dsp/correlator.h"

// Doppler is tried at this many steps to each cell of one over the replica's length.
#define SURFACE_STEPS_PER_CELL 2.5

struct surface {
    const struct replica *replica;
    size_t lags;
    size_t side; // steps to either side
    size_t shifts;
    // Working space:
    size_t width; // the lags, rounded up for vector_combine
    size_t parts;
    float complex *turns;    // [shift][part]
    float complex *samples;  // [replica->count + width]
    float complex *partials; // [part][width], and one row more for their sum
    struct correlator correlator;
    const float complex *
        *prepared; // [part]; NULL if there are too few lags to be worth a transform
};

// Failure marks the pool.
struct surface surface_create(const struct replica *replica, size_t lags, size_t side,
                              struct pool *pool);

// Fills `power` [shift][lag], with a mean of 1 for noise. Lag 0 is where the map puts start_s, and
// a later shift has a greater slope of delay.
void surface_fill(const struct surface *surface, const struct baseband *white, size_t channel,
                  struct time_map map, double start_s, float *power);
