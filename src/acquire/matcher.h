// A replica's matched filter over a span of lags around one place, on one hydrophone at a time.
#pragma once

#include "acquire/scene.h"
#include "dsp/correlator.h"

struct matcher {
    const struct scene *scene;
    const struct replica *replica;
    size_t reach; // lags to either side
    size_t lags;
    struct correlator correlator;
    const float complex *prepared;
    double skipped_cycles; // the middle of a quarter of the band that is left out, or NaN
    float *energies;       // [size + 1]: running sums
};

// Failure marks the pool.
struct matcher matcher_create(const struct scene *scene, const struct replica *replica,
                              double span_s, struct pool *pool);

// Fills `power` [lags], in units of what noise would give with the spectrum of this sound, and its
// power under the replica at each lag. False if there is no sound.
bool matcher_powers(const struct matcher *matcher, size_t channel, struct time_map map,
                    float *power);

// The largest power at any lag, in the sound as it was before the front end.
float matcher_peak_in_sound(const struct matcher *matcher, size_t channel, struct time_map map);
