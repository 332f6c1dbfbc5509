// The opening of a packet as one spectrum: its preamble, and its first OFDM symbols with their
// echoes. A channel that keeps still is a product there, however far it outlasts the guard.
#pragma once

#include "dsp/fft.h"
#include "scheme/ofdm/ofdm.h"

struct span {
    const struct reception *reception;
    const struct ofdm *ofdm;
    size_t first_symbol;
    size_t symbols; // training included
    bool has_preamble;
    double rate_hz;
    double start_s;
    size_t samples;         // that are read
    size_t bins;            // around the carrier, lowest first: the band and a little more
    struct tap_window taps; // of a transform over those bins
    struct fft forward;
    struct fft inverse;
    struct fft symbol_forward;
    struct fft symbol_inverse;
};

// Over the reception's first `blocks`. Failure marks the pool.
struct span span_create(const struct reception *reception, size_t blocks, bool with_preamble,
                        struct pool *pool);

// Each `spectrum` is [bins], and `values` is [symbol][subcarrier].
void span_read(const struct span *span, size_t hydrophone, float complex *spectrum);

// Failure marks the pool.
void span_draw_preamble(const struct span *span, float complex *spectrum, struct pool *pool);

void span_draw(const struct span *span, const float complex *values, float complex *spectrum);

// The adjoint of span_draw.
void span_match(const struct span *span, const float complex *spectrum, float complex *values);

// The `energies` [subcarrier] of one symbol's tones, where each bin counts by its weight.
void span_tone_energies(const struct span *span, const float *weights, float *energies);
