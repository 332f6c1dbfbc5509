// The layout element `file`: a passband waveform from a sound file.
#pragma once

#include "trial/packet_type.h"

// Sets the samples, their rate, the duration and the band.
bool file_element_load(struct element *element, const char *path, struct pool *pool,
                       struct error *error);
