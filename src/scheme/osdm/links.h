// The channel of every link of an OSDM packet, from the pilot row (Ebihara et al., equations 21
// to 29).
#pragma once

#include "scheme/osdm/demodulator.h"
#include "scheme/osdm/equalizer.h"

struct osdm_links {
    const struct osdm *osdm;
    const struct known_channel *known;
    struct osdm_channel channel; // the latest estimate
    struct tap_grid summary;     // the same, at the block's middle
    double *noises;              // [block][hydrophone]: on a bin
};

// The earliest delay, in symbols, at which a hydrophone's window should take in arrivals.
int64_t osdm_earliest_delay(const struct reception *reception, size_t hydrophone);

// Places the windows and measures the noise. `pilot_taps` holds the output of osdm_pilot_taps as
// [block][hydrophone][Doppler bin][M]. Failure marks the pool.
struct osdm_links osdm_links_create(const struct reception *reception, size_t doppler_bins,
                                    const float complex *pilot_taps, struct pool *pool);

// Takes the reception's block `index`, and its part of `pilot_taps`. Without its guard it starts at
// start_s.
void osdm_links_estimate(struct osdm_links *links, size_t index, const float complex *pilot_taps,
                         double start_s);
