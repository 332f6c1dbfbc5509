#include "results/tables.h"

#include "base/numbers.h"

#define BLOCK(field) #field, offsetof(struct block_row, field)
#define PACKET(field) #field, offsetof(struct packet_row, field)
#define SUMMARY(field) #field, offsetof(struct summary_row, field)
#define TYPE(field) #field, offsetof(struct type_row, field)
#define SOUNDING(field) #field, offsetof(struct sounding_row, field)
#define STATISTIC(field) #field, offsetof(struct sounding_row, statistics.field)
#define SWEEP(field) #field, offsetof(struct sweep_row, field)

static const char UTC_UNITS[] = "seconds since 1970-01-01 00:00:00";

static const struct column BLOCK_COLUMNS[] = {
    {BLOCK(packet), COLUMN_WHOLE, "1", "packet number"},
    {BLOCK(packet_type), COLUMN_TEXT, "1", "packet type"},
    {BLOCK(block), COLUMN_WHOLE, "1", "block number in the packet"},
    {BLOCK(receiver), COLUMN_TEXT, "1", "receiver"},
    {BLOCK(hydrophones), COLUMN_WHOLE, "1", "hydrophones combined"},
    {BLOCK(time_s), COLUMN_NUMBER, "s", "first arrival of the block's start"},
    {BLOCK(utc), COLUMN_UTC, UTC_UNITS, "UTC of the block's start"},
    {BLOCK(raw_bits), COLUMN_WHOLE, "1", "coded bits"},
    {BLOCK(raw_errors), COLUMN_WHOLE, "1", "bit errors before decoding"},
    {BLOCK(raw_ber), COLUMN_NUMBER, "1", "bit error rate before decoding"},
    {BLOCK(bits), COLUMN_WHOLE, "1", "payload bits"},
    {BLOCK(errors), COLUMN_WHOLE, "1", "bit errors after decoding"},
    {BLOCK(ber), COLUMN_NUMBER, "1", "bit error rate after decoding"},
    {BLOCK(block_error), COLUMN_WHOLE, "1", "1 if any payload bit is wrong"},
    {BLOCK(snr_db), COLUMN_NUMBER, "dB", "input SNR in the occupied band"},
    {BLOCK(ebn0_db), COLUMN_NUMBER, "dB", "Eb/N0"},
    {BLOCK(osnr_db), COLUMN_NUMBER, "dB", "SNR of the equalised symbols"},
    {BLOCK(cfo_hz), COLUMN_NUMBER, "Hz", "carrier frequency offset after resampling"},
    {BLOCK(rms_delay_spread_s), COLUMN_NUMBER, "s", "RMS delay spread of the channel estimate"},
    {BLOCK(rx_correlation), COLUMN_NUMBER, "1", "correlation of links that share a transmitter"},
    {BLOCK(tx_correlation), COLUMN_NUMBER, "1", "correlation of links that share a hydrophone"},
    {BLOCK(range_m), COLUMN_NUMBER, "m", "horizontal range from GPS"},
    {BLOCK(gps_speed_mps), COLUMN_NUMBER, "m/s", "closing speed from GPS"},
};

static const struct column PACKET_COLUMNS[] = {
    {PACKET(packet), COLUMN_WHOLE, "1", "packet number"},
    {PACKET(packet_type), COLUMN_TEXT, "1", "packet type"},
    {PACKET(status), COLUMN_TEXT, "1", "received, truncated or missed"},
    {PACKET(time_s), COLUMN_NUMBER, "s", "first arrival of the packet's start"},
    {PACKET(utc), COLUMN_UTC, UTC_UNITS, "UTC of the packet's start"},
    {PACKET(doppler_scale), COLUMN_NUMBER, "1", "sent over received duration, less 1"},
    {PACKET(speed_mps), COLUMN_NUMBER, "m/s", "closing speed from the Doppler scale"},
    {PACKET(doppler_hz), COLUMN_NUMBER, "Hz", "Doppler shift of the carrier"},
    {PACKET(doppler_source), COLUMN_TEXT, "1", "postamble, gps, signal or none"},
    {PACKET(snr_db), COLUMN_NUMBER, "dB", "input SNR in the occupied band"},
    {PACKET(rms_delay_spread_s), COLUMN_NUMBER, "s", "RMS delay spread from the chirps"},
    {PACKET(range_m), COLUMN_NUMBER, "m", "horizontal range from GPS"},
    {PACKET(gps_speed_mps), COLUMN_NUMBER, "m/s", "closing speed from GPS"},
    {PACKET(bearing_deg), COLUMN_NUMBER, "degree", "true bearing of the source from the station"},
};

static const struct column SUMMARY_COLUMNS[] = {
    {SUMMARY(packet_type), COLUMN_TEXT, "1", "packet type"},
    {SUMMARY(receiver), COLUMN_TEXT, "1", "receiver"},
    {SUMMARY(packets), COLUMN_WHOLE, "1", "packets received, whole or truncated"},
    {SUMMARY(missed_packets), COLUMN_WHOLE, "1", "packets sent but not found"},
    {SUMMARY(blocks), COLUMN_WHOLE, "1", "blocks received"},
    {SUMMARY(raw_ber), COLUMN_NUMBER, "1", "bit error rate before decoding"},
    {SUMMARY(ber), COLUMN_NUMBER, "1", "bit error rate after decoding"},
    {SUMMARY(raw_bler), COLUMN_NUMBER, "1", "block error rate before decoding"},
    {SUMMARY(bler), COLUMN_NUMBER, "1", "block error rate after decoding"},
    {SUMMARY(bler_low), COLUMN_NUMBER, "1", "lower 95 % bound of the block error rate"},
    {SUMMARY(bler_high), COLUMN_NUMBER, "1", "upper 95 % bound of the block error rate"},
    {SUMMARY(ebn0_db), COLUMN_NUMBER, "dB", "mean Eb/N0"},
    {SUMMARY(bit_rate_bps), COLUMN_NUMBER, "bit/s", "payload bit rate"},
};

static const struct column TYPE_COLUMNS[] = {
    {TYPE(packet_type), COLUMN_TEXT, "1", "packet type"},
    {TYPE(scheme), COLUMN_TEXT, "1", "scheme"},
    {TYPE(modulation), COLUMN_TEXT, "1", "modulation"},
    {TYPE(code), COLUMN_TEXT, "1", "code"},
    {TYPE(carrier_hz), COLUMN_NUMBER, "Hz", "carrier frequency"},
    {TYPE(bandwidth_hz), COLUMN_NUMBER, "Hz", "occupied band"},
    {TYPE(duration_s), COLUMN_NUMBER, "s", "length of the packet"},
    {TYPE(transmitters), COLUMN_WHOLE, "1", "transmitters"},
    {TYPE(blocks), COLUMN_WHOLE, "1", "blocks in a packet"},
    {TYPE(block_s), COLUMN_NUMBER, "s", "length of a block with its guard"},
    {TYPE(null_subcarriers), COLUMN_WHOLE, "1", "null subcarriers"},
    {TYPE(bits), COLUMN_WHOLE, "1", "payload bits in a block"},
    {TYPE(raw_bits), COLUMN_WHOLE, "1", "coded bits in a block"},
    {TYPE(code_rate), COLUMN_NUMBER, "1", "rate of the code without its tail"},
    {TYPE(uncoded_rate_bps), COLUMN_NUMBER, "bit/s", "bit rate without a code"},
    {TYPE(bit_rate_bps), COLUMN_NUMBER, "bit/s", "payload bit rate"},
};

static const struct column SOUNDING_COLUMNS[] = {
    {SOUNDING(packet), COLUMN_WHOLE, "1", "packet number"},
    {SOUNDING(packet_type), COLUMN_TEXT, "1", "packet type"},
    {SOUNDING(source), COLUMN_TEXT, "1", "blocks, or the type of the probe"},
    {SOUNDING(time_s), COLUMN_NUMBER, "s", "time of the first measurement"},
    {SOUNDING(snapshots), COLUMN_WHOLE, "1", "measurements"},
    {STATISTIC(rms_delay_spread_s), COLUMN_NUMBER, "s", "RMS delay spread"},
    {STATISTIC(rms_doppler_spread_hz), COLUMN_NUMBER, "Hz", "RMS Doppler spread"},
    {STATISTIC(coherence_time_s), COLUMN_NUMBER, "s", "time over which the correlation halves"},
    {STATISTIC(coherence_bandwidth_hz), COLUMN_NUMBER, "Hz",
     "band over which the correlation halves"},
    {STATISTIC(rx_correlation), COLUMN_NUMBER, "1",
     "correlation of links that share a transmitter"},
    {STATISTIC(tx_correlation), COLUMN_NUMBER, "1", "correlation of links that share a hydrophone"},
};

static const struct column SWEEP_COLUMNS[] = {
    {SWEEP(packet_type), COLUMN_TEXT, "1", "packet type"},
    {SWEEP(receiver), COLUMN_TEXT, "1", "receiver"},
    {SWEEP(ebn0_db), COLUMN_NUMBER, "dB", "Eb/N0"},
    {SWEEP(max_doppler_hz), COLUMN_NUMBER, "Hz", "edge of the Doppler spectrum"},
    {SWEEP(cfo_hz), COLUMN_NUMBER, "Hz", "carrier frequency offset"},
    {SWEEP(time_lag_s), COLUMN_NUMBER, "s", "delay from one transmitter to the next"},
    {SWEEP(frequency_lag_hz), COLUMN_NUMBER, "Hz", "shift from one transmitter to the next"},
    {SWEEP(blocks), COLUMN_WHOLE, "1", "blocks simulated"},
    {SWEEP(raw_errors), COLUMN_WHOLE, "1", "bit errors before decoding"},
    {SWEEP(raw_ber), COLUMN_NUMBER, "1", "bit error rate before decoding"},
    {SWEEP(raw_ber_low), COLUMN_NUMBER, "1", "lower 95 % bound of raw_ber"},
    {SWEEP(raw_ber_high), COLUMN_NUMBER, "1", "upper 95 % bound of raw_ber"},
    {SWEEP(errors), COLUMN_WHOLE, "1", "bit errors after decoding"},
    {SWEEP(ber), COLUMN_NUMBER, "1", "bit error rate after decoding"},
    {SWEEP(ber_low), COLUMN_NUMBER, "1", "lower 95 % bound of ber"},
    {SWEEP(ber_high), COLUMN_NUMBER, "1", "upper 95 % bound of ber"},
    {SWEEP(block_errors), COLUMN_WHOLE, "1", "blocks with an error after decoding"},
    {SWEEP(bler), COLUMN_NUMBER, "1", "block error rate after decoding"},
    {SWEEP(bler_low), COLUMN_NUMBER, "1", "lower 95 % bound of bler"},
    {SWEEP(bler_high), COLUMN_NUMBER, "1", "upper 95 % bound of bler"},
    {SWEEP(osnr_db), COLUMN_NUMBER, "dB", "mean SNR of the equalised symbols"},
};

const struct table TABLES[TABLE_COUNT] = {
    [TABLE_BLOCKS] = {"blocks", sizeof(struct block_row), BLOCK_COLUMNS, COUNT_OF(BLOCK_COLUMNS)},
    [TABLE_PACKETS] = {"packets", sizeof(struct packet_row), PACKET_COLUMNS,
                       COUNT_OF(PACKET_COLUMNS)},
    [TABLE_SUMMARY] = {"summary", sizeof(struct summary_row), SUMMARY_COLUMNS,
                       COUNT_OF(SUMMARY_COLUMNS)},
    [TABLE_TYPES] = {"types", sizeof(struct type_row), TYPE_COLUMNS, COUNT_OF(TYPE_COLUMNS)},
    [TABLE_SOUNDINGS] = {"soundings", sizeof(struct sounding_row), SOUNDING_COLUMNS,
                         COUNT_OF(SOUNDING_COLUMNS)},
    [TABLE_SWEEP] = {"sweep", sizeof(struct sweep_row), SWEEP_COLUMNS, COUNT_OF(SWEEP_COLUMNS)},
};
