// Follows a packet whose channel comes from training, symbol by symbol, by its own decisions.
//
// Each symbol is read along the delay that is predicted for it. Its nulls or prefix correct the
// slope, its points the delay, and what is then left over the channel estimate.
#pragma once

#include "scheme/ofdm/ofdm.h"

// Where `best` starts, if the channel changes or the packet is differential.
extern const struct receiver OFDM_DECISION_DIRECTED;

// The scheme's `track`. It does nothing if the pilots alone give the channel.
void ofdm_track(const struct reception *reception, struct warp_measurements *tracks,
                struct pool *pool);
