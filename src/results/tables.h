// The rows of the result tables, and the list of their columns that drives every format.
#pragma once

#include "sounding/statistics.h"

#include <stddef.h>
#include <stdint.h>

enum { RESULTS_FORMAT_VERSION = 1 };

// An unknown number is NaN.
struct block_row {
    int64_t packet;
    const char *packet_type;
    int64_t block;
    const char *receiver;
    int64_t hydrophones;
    double time_s;
    double utc;
    int64_t raw_bits;
    int64_t raw_errors;
    double raw_ber;
    int64_t bits;
    int64_t errors;
    double ber;
    int64_t block_error;
    double snr_db;
    double ebn0_db;
    double osnr_db;
    double cfo_hz;
    double rms_delay_spread_s;
    double rx_correlation;
    double tx_correlation;
    double range_m;
    double gps_speed_mps;
};

struct packet_row {
    int64_t packet;
    const char *packet_type;
    const char *status;
    double time_s;
    double utc;
    double doppler_scale;
    double speed_mps;
    double doppler_hz;
    const char *doppler_source;
    double snr_db;
    double rms_delay_spread_s;
    double range_m;
    double gps_speed_mps;
    double bearing_deg;
};

struct summary_row {
    const char *packet_type;
    const char *receiver;
    int64_t packets;
    int64_t missed_packets;
    int64_t blocks;
    double raw_ber;
    double ber;
    double raw_bler;
    double bler;
    double bler_low;
    double bler_high;
    double ebn0_db;
    double bit_rate_bps;
};

struct type_row {
    const char *packet_type;
    const char *scheme;
    const char *modulation;
    const char *code;
    double carrier_hz;
    double bandwidth_hz;
    double duration_s;
    int64_t transmitters;
    int64_t blocks;
    double block_s;
    int64_t null_subcarriers;
    int64_t bits;
    int64_t raw_bits;
    double code_rate;
    double uncoded_rate_bps;
    double bit_rate_bps;
};

struct sounding_row {
    int64_t packet;
    const char *packet_type;
    const char *source;
    double time_s;
    int64_t snapshots;
    struct sounding_statistics statistics;
};

struct sweep_row {
    const char *packet_type;
    const char *receiver;
    double ebn0_db;
    double max_doppler_hz;
    double cfo_hz;
    double time_lag_s;
    double frequency_lag_hz;
    int64_t blocks;
    int64_t raw_errors;
    double raw_ber;
    double raw_ber_low;
    double raw_ber_high;
    int64_t errors;
    double ber;
    double ber_low;
    double ber_high;
    int64_t block_errors;
    double bler;
    double bler_low;
    double bler_high;
    double osnr_db;
};

enum column_kind { COLUMN_WHOLE, COLUMN_NUMBER, COLUMN_UTC, COLUMN_TEXT };

struct column {
    const char *name;
    size_t offset; // in the row
    enum column_kind kind;
    const char *units;
    const char *long_name;
};

struct table {
    const char *name;
    size_t row_size;
    const struct column *columns;
    size_t column_count;
};

enum table_id {
    TABLE_BLOCKS,
    TABLE_PACKETS,
    TABLE_SUMMARY,
    TABLE_TYPES,
    TABLE_SOUNDINGS,
    TABLE_SWEEP,
    TABLE_COUNT
};

// Which tables a file has, a bit for each.
enum {
    RUN_TABLES = 1 << TABLE_BLOCKS | 1 << TABLE_PACKETS | 1 << TABLE_SUMMARY | 1 << TABLE_TYPES |
                 1 << TABLE_SOUNDINGS,
    SWEEP_TABLES = 1 << TABLE_TYPES | 1 << TABLE_SWEEP,
};

extern const struct table TABLES[TABLE_COUNT];

static inline const void *column_value(const struct column *column, const void *row) {
    return (const char *)row + column->offset;
}
