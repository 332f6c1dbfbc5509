// IT++'s turbo decoder, for C: scaled max-log-MAP with an early stop, as ours is.
#pragma once

#include <stddef.h>
#include <stdint.h>

void itpp_turbo_decode(const uint32_t *permutation, size_t info_bits, size_t blocks,
                       const float *llrs, uint8_t *info);
