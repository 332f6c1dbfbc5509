// How a sounded channel changes: Doppler spectra, scattering function, spread and coherence time.
#pragma once

#include "sounding/sounding.h"

// The statistics count the taps [link][delay] that `is_path` marks. Failure marks the pool.
void analyze_time_variation(struct sounding *sounding, const bool *is_path, struct pool *pool);
