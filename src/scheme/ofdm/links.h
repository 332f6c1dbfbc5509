// The channel of every link of an OFDM packet: which taps to estimate, and how noisy they are.
#pragma once

#include "scheme/ofdm/demodulator.h"
#include "scheme/ofdm/estimator.h"

struct ofdm_links {
    const struct reception *reception;
    size_t hydrophones;
    size_t transmitters;
    bool from_training;
    struct ofdm_estimator estimators[MAX_TRANSMITTERS]; // copies of one, with training
    struct tap_window *windows;                         // [hydrophone][transmitter]
    double *noise;            // [hydrophone]: on a subcarrier, with the estimates' errors
    float complex *ramps;     // [hydrophone][transmitter][subcarrier]: of ofdm_estimator_ramp
    struct tap_grid taps;     // the latest estimate
    float complex *responses; // [hydrophone][transmitter][subcarrier]: the same
};

// Whether the training has to give the channel, the pilots being absent or too sparse for it.
bool ofdm_needs_training(const struct reception *reception);

// Surveys the whole grid. Failure marks the pool.
struct ofdm_links ofdm_links_create(const struct reception *reception, const struct ofdm_grid *grid,
                                    bool from_training, struct pool *pool);

// The longest that any link's paths last, by the first blocks' pilots or training. Failure marks
// the pool.
double ofdm_channel_length_s(const struct reception *reception, struct pool *pool);

// Estimates from a symbol's pilots, or from the training that starts at that symbol. `values` is
// [symbol from that one][hydrophone][subcarrier].
void ofdm_links_estimate(struct ofdm_links *links, size_t symbol, const float complex *values);
