#include "dsp/wideband.h"

#include "dsp/vector.h"

#include <stdint.h>

static const double WIDTH_SHARE = 0.5; // of the whole's mean square width
static const double POWER_SHARE = 0.2;
static const double GOOD_PARTS_SHARE = 0.7;

// The correlation of neighbouring samples falls with the square of the bandwidth.
static double squared_width(const float complex *samples, size_t count) {
    return 1 - cabsf(vector_dot(samples + 1, samples, count - 1)) / vector_energy(samples, count);
}

struct wideband_window wideband_window(const float complex *samples, size_t count, size_t least) {
    for (size_t length = least; 2 * length <= count; length *= 2) {
        const double width = WIDTH_SHARE * squared_width(samples, count);
        const double energy =
            POWER_SHARE * vector_energy(samples, count) * (double)length / (double)count;
        size_t parts = 0;
        size_t good = 0;
        size_t first_good = SIZE_MAX;
        for (size_t first = 0; first + length <= count; first += length, parts++)
            if (vector_energy(samples + first, length) >= energy &&
                squared_width(samples + first, length) >= width && good++ == 0)
                first_good = first;
        if ((double)good >= GOOD_PARTS_SHARE * (double)parts)
            return (struct wideband_window){length, first_good};
    }
    return (struct wideband_window){count, 0};
}
