// The channel file: a tapped delay line with fading taps, for sweeps.
#pragma once

#include "trial/presets.h"

enum { CHANNEL_FORMAT_VERSION = 1 };

// Up to the largest Doppler shift fd: 1 / (1 + 9 (f / fd)^2); the same on whole subcarrier spacings
// only; or even.
enum doppler_spectrum { SPECTRUM_BELL, SPECTRUM_BINS, SPECTRUM_FLAT };

struct model_tap {
    size_t delay; // in symbols, or in 1 / bandwidth for OFDM
    double power; // they add up to 1
    double steady_share;
    double cfo_hz;
};

struct tap_model {
    const char *path; // empty for a built-in one
    enum doppler_spectrum spectrum;
    size_t count;
    const struct model_tap *taps;
    size_t span; // the largest delay, and 1
};

// Made from the files in channels/ at build time.
extern const struct preset CHANNELS[];

// From a file, or the built-in channel of that name if there is no such file.
bool tap_model_load(struct tap_model *model, const char *name, struct pool *pool,
                    struct error *error);
