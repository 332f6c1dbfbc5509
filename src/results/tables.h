// The rows of the three result tables, and the list of their columns that drives every format.
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { RESULTS_FORMAT_VERSION = 1 };

// An unknown number is NaN.
struct block_row {
    int64_t packet;
    const char *packet_type;
    int64_t block;
    const char *receiver;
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

enum table_id { TABLE_BLOCKS, TABLE_PACKETS, TABLE_SUMMARY, TABLE_COUNT };

extern const struct table TABLES[TABLE_COUNT];

static inline const void *column_value(const struct column *column, const void *row) {
    return (const char *)row + column->offset;
}
