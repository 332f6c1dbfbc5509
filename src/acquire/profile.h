// The power delay profiles that a packet's segments are matched with. They are learnt from the
// segment that was detected, and then from each one that is found.
#pragma once

#include "detect/replica.h"

// Sets `snrs` [count] to the likeliest mean SNR at each lag, from matched-filter powers in units of
// the noise that are each a mean of `looks`. Windows of growing width are tested in turn for energy
// that noise would not give, each without what the narrower ones have explained. `scratch` is
// [count].
void profile_estimate(const float *power, size_t count, double looks, double lags_per_cell,
                      float *scratch, float *snrs);

// The summed change from each lag to that two cells on, which a few paths hardly raise.
double power_roughness(const float *power, size_t count, double lags_per_cell);

// Of several hydrophones, on one grid of delays.
struct profiles {
    size_t hydrophones;
    size_t count;
    size_t decimation;
    double spacing_s;
    double lags_per_cell;
    double *first_s; // [hydrophone]: of lag 0, after the strongest path
    float *shares;   // [hydrophone][count]: the SNR for each cell of a replica
    float *early;    // the same, as the first segments left it
    size_t lessons;  // the segments so far
    // The latest segments' powers:
    float *means; // [hydrophone][count]
    double cells;
    double looks;
};

// All zero, on the replica's grid. Failure marks the pool.
struct profiles profiles_create(size_t hydrophones, size_t count, const struct replica *replica,
                                struct pool *pool);

// The same profiles as the replica would show them. Failure marks the pool.
struct profiles profiles_regrid(const struct profiles *from, const struct replica *replica,
                                struct pool *pool);

// Takes in a segment's `powers` [hydrophone][count], from a replica on this grid. `scratch` is
// [2][count].
void profiles_learn(struct profiles *profiles, const float *powers, const struct replica *replica,
                    float *scratch);
