// The Doppler scale from the time between two markers (Li et al., equation 13).
#pragma once

#include "sync/arrivals.h"

// Sets each hydrophone's scale, keeping the arrival of the preamble's pivot, and returns their
// mean. The hydrophones come with the preamble's profiles and with one rough scale. NaN if the
// postamble is not there. Failure marks the pool.
double postamble_doppler(const struct packet_signal *signal, const struct signature *signature,
                         const struct marker *preamble, const struct marker *postamble,
                         double max_scale, struct pool *pool);
