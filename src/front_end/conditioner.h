// Brings samples of any offset and scale into the range that single precision works well in.
#pragma once

#include "recording/recording.h"

struct conditioner {
    size_t channels;
    bool is_needed;
    float gain;     // a power of two, the same for all channels
    float *offsets; // [channel]
};

// Judges by the sound from frame `first` on.
bool conditioner_create(struct conditioner *conditioner, const struct recording *recording,
                        int64_t first, struct pool *pool, struct error *error);

// On [count][channels], in place.
void conditioner_apply(const struct conditioner *conditioner, float *frames, size_t count);
