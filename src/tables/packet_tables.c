// Tables with a row for each packet.
#include "tables/paper_tables.h"

#include "base/numbers.h"
#include "results/summary.h"
#include "track/geodesy.h"

#include <string.h>

static void add_packet(struct grid *grid, int64_t packet, const char *type) {
    grid->text_columns = max_size(grid->text_columns, 2);
    grid_add_count(grid, (double)packet);
    grid_add_text(grid, type);
}

void fill_doppler(struct grid *grid, const struct stored_results *results) {
    const struct packet_row *packets = results->rows[TABLE_PACKETS];
    grid_add_headings(
        grid, "packet|packet type|source|time s|Doppler Hz|speed kn|speed m/s|GPS m/s|range m");
    grid->text_columns = 3;
    for (size_t i = 0; i < results->counts[TABLE_PACKETS]; i++) {
        const struct packet_row *row = &packets[i];
        add_packet(grid, row->packet, row->packet_type);
        grid_add_text(grid, strcmp(row->status, "missed") == 0 ? row->status : row->doppler_source);
        grid_add_fixed(grid, row->time_s, 3);
        grid_add_fixed(grid, row->doppler_hz, 2);
        grid_add_fixed(grid, row->speed_mps / MPS_PER_KNOT, 2);
        grid_add_fixed(grid, row->speed_mps, 2);
        grid_add_fixed(grid, row->gps_speed_mps, 2);
        grid_add_count(grid, row->range_m);
    }
}

static double carrier_hz_of(const struct stored_results *results, const char *type) {
    const struct type_row *types = results->rows[TABLE_TYPES];
    for (size_t i = 0; i < results->counts[TABLE_TYPES]; i++)
        if (strcmp(types[i].packet_type, type) == 0)
            return types[i].carrier_hz;
    return NAN;
}

// Only a postamble gives each hydrophone a scale of its own.
void fill_hydrophone_doppler(struct grid *grid, const struct stored_results *results) {
    const struct packet_row *packets = results->rows[TABLE_PACKETS];
    const size_t hydrophones = results->hydrophones.count;
    grid_add_headings(grid, "packet|packet type");
    for (size_t h = 0; h < hydrophones; h++)
        grid_add_headings(grid, pool_format(grid->pool, "channel %g",
                                            ((const double *)results->hydrophones.values)[h]));
    for (size_t i = 0; hydrophones > 1 && i < results->counts[TABLE_PACKETS]; i++) {
        if (strcmp(packets[i].doppler_source, "postamble") != 0)
            continue;
        add_packet(grid, packets[i].packet, packets[i].packet_type);
        for (size_t h = 0; h < hydrophones; h++)
            grid_add_fixed(grid,
                           ((const double *)results->doppler_scales.values)[i * hydrophones + h] *
                               carrier_hz_of(results, packets[i].packet_type),
                           2);
    }
}

static double column_sum(const struct h5_array *array, size_t first, size_t end, size_t column) {
    double sum = 0;
    for (size_t row = first; row < end; row++)
        sum += ((const double *)array->values)[row * array->size[1] + column];
    return sum;
}

void fill_packet_errors(struct grid *grid, const struct stored_results *results) {
    const struct block_row *blocks = results->rows[TABLE_BLOCKS];
    const size_t count = results->counts[TABLE_BLOCKS];
    const size_t transmitters = results->raw_bits.size[1] > 1 ? results->raw_bits.size[1] : 0;
    grid_add_headings(grid, "packet|packet type|receiver|hydrophones");
    for (size_t j = 0; j < transmitters; j++)
        grid_add_headings(grid, pool_format(grid->pool, "raw BER tx %zu", j));
    grid_add_headings(grid, "raw BER|BER|blocks in error|blocks");
    grid->text_columns = 3;
    for (size_t first = 0, end = 0; first < count; first = end) {
        struct tally tally = {0};
        for (; end < count && blocks[end].packet == blocks[first].packet &&
               strcmp(blocks[end].receiver, blocks[first].receiver) == 0;
             end++)
            tally_add_block(&tally, &blocks[end]);
        add_packet(grid, blocks[first].packet, blocks[first].packet_type);
        grid_add_text(grid, blocks[first].receiver);
        grid_add_count(grid, (double)blocks[first].hydrophones);
        for (size_t j = 0; j < transmitters; j++)
            grid_add_rate(grid, ratio_of(column_sum(&results->raw_errors, first, end, j),
                                         column_sum(&results->raw_bits, first, end, j)));
        grid_add_rate(grid, ratio_of((double)tally.raw_errors, (double)tally.raw_bits));
        grid_add_rate(grid, ratio_of((double)tally.errors, (double)tally.bits));
        grid_add_count(grid, (double)tally.block_errors);
        grid_add_count(grid, (double)tally.blocks);
    }
}

void fill_soundings(struct grid *grid, const struct stored_results *results) {
    const struct sounding_row *rows = results->rows[TABLE_SOUNDINGS];
    grid_add_headings(grid, "packet|packet type|source|row|snapshots|delay spread ms|Doppler "
                            "spread Hz|coherence s|coherence Hz|rx corr.|tx corr.");
    grid->text_columns = 3;
    for (size_t i = 0; i < results->counts[TABLE_SOUNDINGS]; i++) {
        add_packet(grid, rows[i].packet, rows[i].packet_type);
        grid_add_text(grid, rows[i].source);
        grid_add_count(grid, (double)i);
        grid_add_count(grid, (double)rows[i].snapshots);
        grid_add_fixed(grid, 1000 * rows[i].statistics.rms_delay_spread_s, 2);
        grid_add_fixed(grid, rows[i].statistics.rms_doppler_spread_hz, 2);
        grid_add_fixed(grid, rows[i].statistics.coherence_time_s, 3);
        grid_add_count(grid, rows[i].statistics.coherence_bandwidth_hz);
        grid_add_fixed(grid, rows[i].statistics.rx_correlation, 2);
        grid_add_fixed(grid, rows[i].statistics.tx_correlation, 2);
    }
}
