// Takes steady tones out of a packet's sound, for its receivers. A tone counts only if it is heard
// both before and after the packet, so that the packet's own pilots and carrier are spared.
#pragma once

#include "dsp/baseband.h"

struct notch_request {
    double view_from_s; // the recording is known from here on
    double start_s;     // of the packet
    double end_s;
    double low_hz;
    double high_hz;
    double spacing_hz; // of its subcarriers, within which a pilot looks like a tone too
};

// `sound` itself if it has no such tone, and else a copy without them. Failure marks the pool.
const struct baseband *notch_tones(const struct baseband *sound,
                                   const struct notch_request *request, struct pool *pool);
