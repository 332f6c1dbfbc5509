// The turbo code's quadratic permutation polynomials (3GPP TS 36.212, table 5.1.3-3).
#pragma once

#include "base/pool.h"

#include <stdint.h>

// The tabulated block size nearest to `bits`.
size_t qpp_nearest_size(size_t bits);

// For a tabulated size: interleaved[i] = original[result[i]]. NULL on failure.
const uint32_t *qpp_permutation(size_t size, struct pool *pool);
