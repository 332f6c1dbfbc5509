// A detection threshold that follows the noise: constant false-alarm rate over all hydrophones.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// The level at a lag is judged from this many cells on either side of its own.
enum { CFAR_SIDE_CELLS = 5 };

// Adds each power over its local level to `sum`, but for the outer CFAR_SIDE_CELLS at both ends.
// `power` and `sum` are [cells * cell_size]; `means` [cells] is working space. False if all is
// zero.
bool cfar_add_normalized(const float *power, size_t cells, size_t cell_size, float *means,
                         float *sum);

// The value that such a sum over `hydrophones` passes by chance about once in 3 million lags.
float cfar_threshold(const float *sum, size_t count, size_t hydrophones);
