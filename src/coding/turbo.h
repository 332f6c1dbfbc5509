// The rate-1/3 turbo code of 3GPP TS 36.212, section 5.1.3.2, in the order x z z' x z z' ..., then
// each encoder's tail x z x z x z.
#pragma once

#include "base/pool.h"

#include <stdint.h>

struct turbo {
    size_t info_bits;
    const uint32_t *permutation;
};

enum turbo_algorithm { TURBO_MAX_LOG_MAP, TURBO_LOG_MAP };

size_t turbo_coded_bits(const struct turbo *code);
void turbo_encode(const struct turbo *code, const uint8_t *info, uint8_t *coded);

struct turbo_decoder;

// NULL on failure.
struct turbo_decoder *turbo_decoder_create(const struct turbo *code, struct pool *pool);

// Up to 8 iterations, fewer once both halves agree.
void turbo_decode(struct turbo_decoder *decoder, enum turbo_algorithm algorithm, const float *llrs,
                  uint8_t *info);

// Decodes by max-log-MAP, and gives what the code says of each coded bit beyond its own ratio. The
// tail's are left as they are.
void turbo_extrinsic_llrs(struct turbo_decoder *decoder, const float *llrs, uint8_t *info,
                          float *extrinsic);
