// Space-time trellis codes for PSK.
#pragma once

#include "coding/bcjr.h"
#include "coding/constellation.h"

enum { MAX_SPACE_TIME_ROWS = 15 };

struct space_time {
    struct trellis trellis;
    size_t info_bits;
    size_t transmitters;
    const uint8_t *labels; // [register word][transmitter]
};

// `generator` is [rows][transmitters]. The code fills `steps` symbols of each transmitter, with
// zeros after the info_bits. Failure marks the pool.
struct space_time space_time_create(const uint32_t *generator, size_t rows, size_t transmitters,
                                    size_t symbol_bits, size_t steps, size_t info_bits,
                                    struct pool *pool);

// Transmitter 0's labels, top bit first, then transmitter 1's, and so on.
void space_time_encode(const struct space_time *code, const uint8_t *info, uint8_t *coded);

// `symbols` and `variances` are [transmitter][step].
void space_time_decode(const struct space_time *code, struct viterbi *viterbi,
                       const struct constellation *constellation, const float complex *symbols,
                       const float *variances, uint8_t *info);

// From the same, the negative log-probability [transmitter][step][label], but for a constant.
void space_time_label_costs(const struct space_time *code, const struct bcjr *bcjr,
                            const struct constellation *constellation, const float complex *symbols,
                            const float *variances, float *label_costs);
