#include "dsp/clicks.h"

#include "base/numbers.h"
#include "dsp/vector.h"

enum { CELL = 32, REACH = 2 * CELL };

// Gaussian noise passes this share of its mean power once in 160 000 samples.
static const double CLICK_LEVEL = 12;

size_t blank_clicks(float complex *samples, size_t count) {
    size_t blanked = 0;
    for (size_t first = REACH; first + REACH + CELL <= count; first += CELL) {
        const double around = fmax(vector_energy(samples + first - REACH, CELL),
                                   vector_energy(samples + first + REACH, CELL)) /
                              CELL;
        const float limit = (float)(CLICK_LEVEL * around);
        for (size_t i = first; i < first + CELL; i++)
            if (power_of(samples[i]) > limit) {
                samples[i] = 0;
                blanked++;
            }
    }
    return blanked;
}
