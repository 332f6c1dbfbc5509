#include "results/arrays.h"

#include <math.h>
#include <string.h>

const char *const AXIS_NAMES[AXIS_COUNT] = {"",           "hydrophone", "transmitter", "link",
                                            "other_link", "symbol",     "bit",         "sample"};

const char *const KEEP_NAMES[KEEP_COUNT] = {"symbols", "bits", "baseband", "sounding"};

// clang-format off
const struct array ARRAYS[ARRAY_COUNT] = {
    [ARRAY_BLOCK_CFO] = {"block_hydrophones", "cfo_hz", TABLE_BLOCKS, {AXIS_HYDROPHONE},
        VALUE_DOUBLE, 0, "Hz", "carrier frequency offset after resampling"},
    [ARRAY_BLOCK_SNR] = {"block_hydrophones", "snr_db", TABLE_BLOCKS, {AXIS_HYDROPHONE},
        VALUE_DOUBLE, 0, "dB", "input SNR in the occupied band"},
    [ARRAY_RAW_BITS] = {"block_transmitters", "raw_bits", TABLE_BLOCKS, {AXIS_TRANSMITTER},
        VALUE_DOUBLE, 0, "1", "coded bits"},
    [ARRAY_RAW_ERRORS] = {"block_transmitters", "raw_errors", TABLE_BLOCKS, {AXIS_TRANSMITTER},
        VALUE_DOUBLE, 0, "1", "bit errors before decoding"},
    [ARRAY_CORRELATION] = {"block_links", "correlation", TABLE_BLOCKS, {AXIS_LINK, AXIS_OTHER_LINK},
        VALUE_FLOAT, 0, "1", "Pearson correlation of impulse-response magnitudes"},
    [ARRAY_PACKET_TIME] = {"packet_hydrophones", "time_s", TABLE_PACKETS, {AXIS_HYDROPHONE},
        VALUE_DOUBLE, 0, "s", "first arrival of the packet's start"},
    [ARRAY_PACKET_SCALE] = {"packet_hydrophones", "doppler_scale", TABLE_PACKETS, {AXIS_HYDROPHONE},
        VALUE_DOUBLE, 0, "1", "sent over received duration, less 1"},
    [ARRAY_PACKET_SNR] = {"packet_hydrophones", "snr_db", TABLE_PACKETS, {AXIS_HYDROPHONE},
        VALUE_DOUBLE, 0, "dB", "input SNR in the occupied band"},
    [ARRAY_SYMBOLS_REAL] = {"symbols", "real", TABLE_BLOCKS, {AXIS_TRANSMITTER, AXIS_SYMBOL},
        VALUE_FLOAT, KEEP_SYMBOLS, "1", "equalised symbols, real part"},
    [ARRAY_SYMBOLS_IMAG] = {"symbols", "imag", TABLE_BLOCKS, {AXIS_TRANSMITTER, AXIS_SYMBOL},
        VALUE_FLOAT, KEEP_SYMBOLS, "1", "equalised symbols, imaginary part"},
    [ARRAY_BITS] = {"bits", "decoded", TABLE_BLOCKS, {AXIS_BIT},
        VALUE_BYTE, KEEP_BITS, "1", "decoded bits; -1 past the block's last"},
    [ARRAY_BASEBAND_REAL] = {"baseband", "real", TABLE_PACKETS, {AXIS_HYDROPHONE, AXIS_SAMPLE},
        VALUE_FLOAT, KEEP_BASEBAND, "1", "Doppler-corrected packet, real part"},
    [ARRAY_BASEBAND_IMAG] = {"baseband", "imag", TABLE_PACKETS, {AXIS_HYDROPHONE, AXIS_SAMPLE},
        VALUE_FLOAT, KEEP_BASEBAND, "1", "Doppler-corrected packet, imaginary part"},
    [ARRAY_BASEBAND_RATE] = {"baseband", "sample_rate_hz", TABLE_PACKETS, {AXIS_NONE},
        VALUE_DOUBLE, KEEP_BASEBAND, "Hz", "sample rate of the packet"},
    [ARRAY_BASEBAND_CENTER] = {"baseband", "center_hz", TABLE_PACKETS, {AXIS_NONE},
        VALUE_DOUBLE, KEEP_BASEBAND, "Hz", "frequency that was moved to 0"},
};
// clang-format on

static const size_t VALUE_BYTES[] = {sizeof(double), sizeof(float), 1};

size_t array_row_values(const struct array *array, const struct results_shape *shape) {
    return shape->sizes[array->axes[0]] * shape->sizes[array->axes[1]];
}

static void fill_unknown(void *values, size_t count, enum value_kind kind) {
    if (kind == VALUE_BYTE)
        memset(values, -1, count);
    for (size_t i = 0; kind == VALUE_FLOAT && i < count; i++)
        ((float *)values)[i] = NAN;
    for (size_t i = 0; kind == VALUE_DOUBLE && i < count; i++)
        ((double *)values)[i] = NAN;
}

struct packet_results packet_results_create(const struct results_shape *shape, size_t block_count,
                                            struct pool *pool) {
    struct packet_results results = {.block_count = block_count,
                                     .blocks = POOL_ARRAY(pool, struct block_row, block_count)};
    for (size_t id = 0; id < ARRAY_COUNT; id++) {
        const struct array *array = &ARRAYS[id];
        const size_t count =
            (array->table == TABLE_BLOCKS ? block_count : 1) * array_row_values(array, shape);
        if (array_is_kept(array, shape))
            results.arrays[id] = pool_allocate(pool, count, VALUE_BYTES[array->kind]);
        if (results.arrays[id])
            fill_unknown(results.arrays[id], count, array->kind);
    }
    return results;
}

void *packet_results_row(const struct packet_results *results, const struct results_shape *shape,
                         enum array_id id, size_t row) {
    return (char *)results->arrays[id] +
           row * array_row_values(&ARRAYS[id], shape) * VALUE_BYTES[ARRAYS[id].kind];
}
