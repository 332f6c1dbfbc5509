// Where, and at which Doppler scale, a segment arrived. With g a hydrophone's mean SNR at each lag
// and P the matched filter's power there, the place is the peak of the sum of g P over lags and
// hydrophones. The evidence is that of the sum of P g / (1 + g), the likelihood ratio of paths that
// fade independently (Van Trees, "Detection, Estimation, and Modulation Theory", part III).
#pragma once

#include "acquire/profile.h"
#include "dsp/time_warp.h"

// With this surprisal promised, a segment is found even if it comes 8 dB weaker.
#define AMPLE_NATS 150.0

// A hydrophone, and how its arrivals differ from those of its array.
struct search_hydrophone {
    size_t channel;
    double delay_s;
    double slope;
};

struct search {
    const struct baseband *white;
    const struct replica *replica;
    double start_s; // in the packet
    struct time_map base;
    const struct profiles *profiles; // on the replica's grid
    const struct search_hydrophone *hydrophones;
    double independent; // the most hydrophones that their noise is worth
};

// Of delays and slopes from the base, at the segment's middle. Its edges lie SEARCH_SIGMAS out.
#define SEARCH_SIGMAS 3.5
struct search_region {
    struct warp_point center;
    double slope_reach;
    double delay_per_slope_s; // how the expected delay moves with the slope
    double delay_reach_s;     // around that
};

struct match {
    double surprisal_nats;
    double snr; // summed over the paths
    // Of the segment's middle; for one hydrophone, less that of the array.
    struct warp_point point;
};

struct search_result {
    struct match array;
    double cost_nats;          // the log of the independent places that were tried
    struct match *hydrophones; // each near the array's place
    float *powers;             // [hydrophone][profiles->count]: there
};

// What the profiles promise, on one hydrophone or with SIZE_MAX on all.
struct match search_expectation(const struct search *search, size_t hydrophone);

// Failure marks the pool.
struct search_result search_run(const struct search *search, struct search_region region,
                                struct pool *pool);

// The array's match at this very point. Failure marks the pool.
struct match search_at(const struct search *search, struct warp_point point, struct pool *pool);
