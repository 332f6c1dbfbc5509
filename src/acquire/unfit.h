// Hydrophones that may hear a packet, yet would spoil the others' numbers.
#pragma once

#include "acquire/arrivals.h"

enum fitness { CHANNEL_FIT, CHANNEL_NOISY, CHANNEL_DROPS_OUT, FITNESS_COUNT };

// Fills fitness[channel] from one marker's arrivals[channel] and the blocks that
// hydrophones[channel] places. As many are spared as there are transmitters.
void judge_channels(const struct baseband *baseband, double view_from_s,
                    const struct waveform *waveform, const struct hydrophone *hydrophones,
                    const struct arrivals *arrivals, enum fitness *fitness);
