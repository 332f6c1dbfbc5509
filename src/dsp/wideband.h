// How short a part of a signal still fills its band.
#pragma once

#include <complex.h>
#include <stddef.h>

struct wideband_window {
    size_t length; // `least` times a power of two, or the whole signal
    size_t first;  // where the first such part begins
};

// The shortest length at which most parts of a complex envelope are about as wide in frequency as
// the whole, and not far weaker. For a chirp that is the whole.
struct wideband_window wideband_window(const float complex *samples, size_t count, size_t least);
