#include "scheme/single_carrier/tap_powers.h"

#include "base/numbers.h"
#include "scheme/single_carrier/frame.h"

#include <string.h>

// Taps are tested alone, and then in runs that reach this far to either side. Noise passes a test
// about once in a thousand.
static const size_t POOLING_REACHES[] = {0, 2, 8, 24};
static const double SIGNIFICANT_SIGMAS = 3.1;

// For the mean of so many exponential variables (Wilson and Hilferty).
static double significant_level(double count) {
    return pow(1 - 1 / (9 * count) + SIGNIFICANT_SIGMAS / (3 * sqrt(count)), 3);
}

// A tap that has passed a test takes no part in the wider ones.
void find_tap_powers(float *clarities, const float *spreads, size_t count, size_t hydrophones,
                     float *powers) {
    memset(powers, 0, count * sizeof *powers);
    for (size_t test = 0; test < COUNT_OF(POOLING_REACHES); test++) {
        const size_t reach = POOLING_REACHES[test];
        for (size_t tap = 0; tap < count; tap++) {
            double sum = 0;
            double members = 0;
            for (size_t i = tap - min_size(tap, reach); i < min_size(tap + reach + 1, count); i++) {
                sum += greater(clarities[i], 0);
                members += clarities[i] >= 0 ? (double)hydrophones : 0;
            }
            if (powers[tap] == 0 && sum > members && sum > members * significant_level(members))
                powers[tap] = (float)fmin((sum / members - 1) * spreads[tap], 1 / FLOOR_SHARE);
        }
        for (size_t tap = 0; tap < count; tap++)
            clarities[tap] = powers[tap] > 0 ? -1 : clarities[tap];
    }
}
