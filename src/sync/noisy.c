#include "sync/noisy.h"

// Both in noise and in SNR: a high gain alone, or a shadow alone, is no fault.
static const double WORSE_FACTOR = 10;

static bool is_far_worse(const struct arrivals *one, const struct arrivals *other) {
    return arrivals_are_heard(other) && one->noise > WORSE_FACTOR * other->noise &&
           WORSE_FACTOR * one->peak_power * other->noise < other->peak_power * one->noise;
}

// One unusually quiet hydrophone does not condemn a whole array.
void mark_noisy_channels(const struct arrivals *arrivals, size_t channels, size_t fewest,
                         bool *is_noisy) {
    size_t hearing = 0;
    for (size_t channel = 0; channel < channels; channel++)
        hearing += arrivals_are_heard(&arrivals[channel]);
    for (size_t channel = 0; channel < channels; channel++) {
        size_t better = 0;
        for (size_t other = 0; other < channels; other++)
            better += is_far_worse(&arrivals[channel], &arrivals[other]);
        is_noisy[channel] = better > 0 && better >= fewest && 2 * better >= hearing;
    }
}
