// Constellations of unit mean power. A label's top bit is the symbol's first.
#pragma once

#include "dsp/quad.h"

#include <complex.h>
#include <stddef.h>
#include <stdint.h>

enum modulation { MODULATION_BPSK, MODULATION_QPSK, MODULATION_8PSK, MODULATION_16QAM };
enum { MAX_SYMBOL_BITS = 4, MAX_POINTS = 1 << MAX_SYMBOL_BITS };

// As trial files have them; the list ends with NULL.
extern const char *const MODULATION_NAMES[];

struct constellation {
    size_t bits;
    size_t size;
    float complex points[MAX_POINTS]; // by label
};

struct constellation constellation_of(enum modulation modulation);

// exp(j 2 pi label / 2^bits), as space-time trellis codes send it.
struct constellation constellation_natural_psk(size_t bits);

float complex constellation_nearest(const struct constellation *constellation,
                                    float complex symbol);

enum { DEMAPPED_AT_ONCE = 4 };

// Max-log likelihood ratios [bit], positive for a 0, of that many symbols in noise of these
// variances.
void constellation_demap(const struct constellation *constellation, const float complex *symbols,
                         const float *variances, quad *llrs);
