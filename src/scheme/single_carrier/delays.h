// Windows of delays, in symbols from each hydrophone's strongest path.
#pragma once

#include "scheme/single_carrier/single_carrier.h"

// At most `most` taps around the marker's arrivals on all hydrophones.
struct tap_window marker_window(const struct reception *reception, size_t most);

// The longest channel that a training is asked to show.
size_t most_trained_taps(const struct waveform *waveform);

// The same delays, and more around them, up to `count`.
struct tap_window tap_window_widen(struct tap_window window, size_t count);

struct tap_window tap_window_join(struct tap_window a, struct tap_window b);

// Of two that overlap.
struct tap_window tap_window_common(struct tap_window a, struct tap_window b);
