// From a block's symbols to its samples, and from a row's bins back to its symbols.
#pragma once

#include "dsp/fft.h"
#include "scheme/osdm/osdm.h"

struct osdm_modulator {
    const struct osdm *osdm;
    struct fft fft;
    float complex *matrix; // [column][row], which is the order of the bins in OFDM
};

// Failure marks the pool.
struct osdm_modulator osdm_modulator_create(const struct osdm *osdm, struct pool *pool);

// With any prefix. `symbols` is NULL for the pilot alone.
void osdm_draw_block(const struct osdm_modulator *modulator, size_t transmitter,
                     const float complex *symbols, float complex *samples);

// Where the M symbols of a group's vector lie in the block. Vectors count through
// [transmitter][vector].
static inline size_t osdm_vector_offset(const struct osdm *osdm, size_t group, size_t vector) {
    const size_t vectors = osdm->vectors_per_group;
    return ((vector / vectors * osdm->groups + group) * vectors + vector % vectors) *
           osdm->vector_length;
}

// In OSDM order a row's symbols are spread over its bins, and share the mean of their `qualities`.
// `inverse` has M points.
void osdm_despread(const struct osdm *osdm, const struct fft *inverse, size_t row,
                   float complex *symbols, float *qualities);
