// P^H P and P^H y of a least-squares channel estimate, for the symbols P of the paper's equation 4.
#pragma once

#include "scheme/single_carrier/frame.h"

// The lower triangle [transmitter][tap][transmitter][tap], for `rows` samples of which the first
// holds the frame's symbol `newest` at tap 0.
void fill_gram(const struct frame *frame, int64_t newest, size_t rows, size_t taps,
               float complex *gram);

// out[tap] = the sum over the rows of samples[row] conj(symbols[row - tap])
void correlate_taps(const float complex *samples, const float complex *symbols, size_t rows,
                    size_t taps, float complex *out);
