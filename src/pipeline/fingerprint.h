// Short texts that tell whether two runs had the same inputs, whatever the files were called.
#pragma once

#include "recording/recording.h"
#include "track/geometry.h"

// From its size and a few stretches of its samples.
const char *fingerprint_of_recording(const struct recording *recording, struct pool *pool);

// From the start time, and the range at a few times.
const char *fingerprint_of_geometry(const struct geometry *geometry, double duration_s,
                                    struct pool *pool);
