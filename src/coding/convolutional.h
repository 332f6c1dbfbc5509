// Punctured, zero-terminated convolutional codes.
#pragma once

#include "coding/bcjr.h"

enum { MAX_CONSTRAINT_LENGTH = 15, MAX_GENERATORS = 8, MAX_PUNCTURE_PERIOD = 64 };

struct convolutional {
    size_t info_bits;
    size_t constraint_length;
    size_t generator_count;
    size_t puncture_period;
    uint8_t kept[MAX_PUNCTURE_PERIOD]; // bit g: generator g is sent at that step
    const uint8_t *outputs;            // [register word], bit g from generator g
    const float *masks;                // the same, as struct butterflies has them
};

// Fills `outputs` and `masks`. A generator's top bit weighs the newest input. Failure marks the
// pool.
void convolutional_set_generators(struct convolutional *code, const uint32_t *generators,
                                  size_t count, struct pool *pool);

struct trellis convolutional_trellis(const struct convolutional *code);
size_t convolutional_coded_bits(const struct convolutional *code);
void convolutional_encode(const struct convolutional *code, const uint8_t *info, uint8_t *coded);

// `scratch` holds steps * generator_count floats.
void convolutional_decode(const struct convolutional *code, struct viterbi *viterbi,
                          const float *llrs, float *scratch, uint8_t *info);

// What the code says of each coded bit beyond its own ratio, with the same scratch.
void convolutional_extrinsic_llrs(const struct convolutional *code, const struct bcjr *bcjr,
                                  const float *llrs, float *scratch, float *extrinsic);
