#include "scheme/single_carrier/pruner.h"

#include "base/numbers.h"

// The mean is over about this many estimates.
enum { MEMORY = 8 };

// Keeping a tap adds its noise, and dropping it loses its power less that noise.
static const float KEPT_CLARITY = 2;

struct pruner pruner_create(const struct reception *reception,
                            const struct carrier_channel *channel, struct pool *pool) {
    const size_t hydrophones = reception->signal->hydrophone_count;
    const size_t transmitters = reception->waveform->transmitters;
    const size_t unknowns = transmitters * channel->taps.window.count;
    return (struct pruner){
        .kept = {.taps = tap_grid_over(channel->taps.window, hydrophones, transmitters,
                                       channel->taps.tap_spacing_s, pool),
                 .noise = channel->noise},
        .hydrophones = hydrophones,
        .unknowns = unknowns,
        .clarities = POOL_ARRAY(pool, float, hydrophones *unknowns),
    };
}

void pruner_take(struct pruner *pruner, const struct carrier_channel *channel) {
    // An estimate that used the taps' powers has shrunk the weak ones already.
    const bool prunes = !channel->used_powers;
    pruner->estimates += prunes;
    const float weight = prunes ? 1 / (float)min_size(pruner->estimates, MEMORY) : 0;
    for (size_t h = 0; h < pruner->hydrophones; h++) {
        const double noise = channel->taps.tap_noise[h];
        size_t count = 0;
        for (size_t i = h * pruner->unknowns; i < (h + 1) * pruner->unknowns; i++) {
            const float complex tap = channel->taps.responses[i];
            const float clarity = noise > 0 ? (float)(power_of(tap) / noise) : 0;
            pruner->clarities[i] += weight * (clarity - pruner->clarities[i]);
            const bool is_kept = prunes ? pruner->clarities[i] > KEPT_CLARITY : true;
            pruner->kept.taps.responses[i] = is_kept ? tap : 0;
            count += prunes ? is_kept : clarity > 1;
        }
        pruner->kept.taps.tap_noise[h] = noise * (double)count / (double)pruner->unknowns;
    }
}
