// Impulsive noise.
#pragma once

#include <complex.h>
#include <stddef.h>

// A signal must last at least this many samples not to be taken for a click itself.
enum { CLICK_SAFE_SAMPLES = 256 };

// Zeroes the samples that stand far above those on both sides of them, and counts them.
size_t blank_clicks(float complex *samples, size_t count);
