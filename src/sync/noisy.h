// Hydrophones so noisy that they add nothing, and would swamp the others' SNR.
#pragma once

#include "sync/arrivals.h"

// Sets is_noisy[channel] from one marker's arrivals[channel], but spares `fewest` that hear it.
void mark_noisy_channels(const struct arrivals *arrivals, size_t channels, size_t fewest,
                         bool *is_noisy);
