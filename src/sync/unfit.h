// Hydrophones that may hear a packet, yet would spoil the others' numbers.
#pragma once

#include "sync/arrivals.h"

enum fitness { CHANNEL_FIT, CHANNEL_NOISY, CHANNEL_DROPS_OUT, FITNESS_COUNT };

// Fills fitness[channel] from one marker's arrivals[channel] and the blocks that the map places.
// As many are spared as there are transmitters.
void judge_channels(const struct baseband *baseband, const struct waveform *waveform,
                    struct time_map map, const struct arrivals *arrivals, enum fitness *fitness);
