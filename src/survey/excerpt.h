// One band of a stretch of the recording, cleared of tones, in which chirps are compressed.
#pragma once

#include "dsp/fft.h"
#include "survey/chirp.h"
#include "survey/source.h"

struct excerpt {
    size_t channels;
    size_t size; // of each spectrum, and the samples in its inverse transform
    double first_s;
    double rate_hz;
    double first_hz;
    double bin_hz;
    float complex *plain; // [channel][size]: spectra
    // The same with every sample brought to a size of 1. Whatever is not the chirp, be it noise,
    // clicks or data, then compresses to a power of about 1 or less.
    float complex *limited;
    struct fft forward;
    struct fft inverse;
};

// Holds at least the chirp's band and these times.
bool excerpt_read(struct excerpt *excerpt, struct survey_source *source, const struct chirp *chirp,
                  double from_s, double to_s, struct pool *pool, struct error *error);

// Gives the [size] weights that compress the chirp to a peak at the time of its centre frequency.
void excerpt_design_filter(const struct excerpt *excerpt, const struct chirp *chirp,
                           float complex *filter);

// The filtered samples of one spectrum, valid until the next call.
float complex *excerpt_filter(const struct excerpt *excerpt, const float complex *spectrum,
                              const float complex *filter);

// The nearest sample and the nearest bin that it has.
size_t excerpt_sample_at(const struct excerpt *excerpt, double time_s);
size_t excerpt_bin_at(const struct excerpt *excerpt, double frequency_hz);

static inline double excerpt_time_s(const struct excerpt *excerpt, double sample) {
    return excerpt->first_s + sample / excerpt->rate_hz;
}

// The compressed power of a limited spectrum that noise passes once in e^rarity trials.
double excerpt_threshold(const struct chirp *chirp, double rarity);
