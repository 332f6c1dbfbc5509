// One OFDM symbol at a time: from its subcarriers to data symbols, and from the decisions back to
// what each hydrophone should have heard. A `slot` counts OFDM symbols within their block.
#pragma once

#include "scheme/ofdm/detector.h"
#include "scheme/ofdm/links.h"
#include "scheme/ofdm/weights.h"

struct ofdm_equalizer {
    const struct waveform *waveform;
    const struct ofdm *ofdm;
    struct ofdm_links links;
    struct ofdm_weights weights;
    struct ofdm_detector detector;
    const float complex *responses; // [hydrophone][transmitter][subcarrier]; at first the links'
    double *null_powers;            // [hydrophone]: the median over the packet
    float *levels;                  // [hydrophone]: the latest symbol's noise, against the usual
    float complex *sent;            // [transmitter][subcarrier]; 0 where it is not known
    float complex *expected;        // [subcarrier]
};

// Surveys the grid. Failure marks the pool.
struct ofdm_equalizer ofdm_equalizer_create(const struct reception *reception,
                                            const struct ofdm_grid *grid,
                                            enum ofdm_criterion criterion, struct pool *pool);

// Each transmitter's data symbols whose last place lies in the slot.
struct ofdm_slot_symbols {
    size_t first;
    size_t end;
};

static inline struct ofdm_slot_symbols ofdm_slot_symbols(const struct ofdm *ofdm, size_t slot) {
    return (struct ofdm_slot_symbols){slot * ofdm->data.count / ofdm->spreading_length,
                                      (slot + 1) * ofdm->data.count / ofdm->spreading_length};
}

// Leaves those symbols in the detector. `values` is [hydrophone][subcarrier].
void ofdm_equalize(const struct ofdm_equalizer *equalizer, const float complex *values,
                   size_t slot);

// Sets `sent` to the pilots and the points nearest to the detector's symbols.
void ofdm_decide(const struct ofdm_equalizer *equalizer, size_t slot);

// Sets and returns `expected`: `sent` through the hydrophone's responses.
const float complex *ofdm_expect(const struct ofdm_equalizer *equalizer, size_t hydrophone);

// Gives the weights what `values` leave unexplained. `symbol` counts the calls.
void ofdm_learn_noise(const struct ofdm_equalizer *equalizer, const float complex *values,
                      size_t symbol);
