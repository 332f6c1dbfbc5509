// Tables that add up all packets, and that of a sweep.
#include "tables/paper_tables.h"

#include "base/mean.h"
#include "base/numbers.h"

#include <string.h>

static void add_names(struct grid *grid, const char *type, const char *receiver) {
    grid->text_columns = 2;
    grid_add_text(grid, type);
    grid_add_text(grid, receiver);
}

void fill_summary(struct grid *grid, const struct stored_results *results) {
    const struct summary_row *rows = results->rows[TABLE_SUMMARY];
    grid_add_headings(
        grid,
        "packet type|receiver|packets|missed|blocks|raw BER|BER|BLER|95 % low|high|Eb/N0 dB|bit/s");
    for (size_t i = 0; i < results->counts[TABLE_SUMMARY]; i++) {
        add_names(grid, rows[i].packet_type, rows[i].receiver);
        grid_add_count(grid, (double)rows[i].packets);
        grid_add_count(grid, (double)rows[i].missed_packets);
        grid_add_count(grid, (double)rows[i].blocks);
        grid_add_rate(grid, rows[i].raw_ber);
        grid_add_rate(grid, rows[i].ber);
        grid_add_share(grid, rows[i].bler, 4);
        grid_add_share(grid, rows[i].bler_low, 4);
        grid_add_share(grid, rows[i].bler_high, 4);
        grid_add_fixed(grid, rows[i].ebn0_db, 1);
        grid_add_count(grid, rows[i].bit_rate_bps);
    }
}

// Its receiver is named NAME@n.
static bool is_subarray(const struct summary_row *row) {
    return strchr(row->receiver, '@') != NULL;
}

void fill_block_errors(struct grid *grid, const struct stored_results *results) {
    const struct summary_row *rows = results->rows[TABLE_SUMMARY];
    grid_add_headings(grid, "packet type|receiver|uncoded BLER %|coded BLER %|95 % low|high");
    for (size_t i = 0; i < results->counts[TABLE_SUMMARY]; i++) {
        if (isnan(rows[i].bler) || is_subarray(&rows[i]))
            continue;
        add_names(grid, rows[i].packet_type, rows[i].receiver);
        grid_add_share(grid, 100 * rows[i].raw_bler, 1);
        grid_add_share(grid, 100 * rows[i].bler, 1);
        grid_add_share(grid, 100 * rows[i].bler_low, 1);
        grid_add_share(grid, 100 * rows[i].bler_high, 1);
    }
}

static bool counts_in(const struct block_row *block, const struct summary_row *row) {
    return strcmp(block->packet_type, row->packet_type) == 0 &&
           strcmp(block->receiver, row->receiver) == 0;
}

static void add_channel_row(struct grid *grid, const struct stored_results *results,
                            const struct summary_row *row) {
    const struct block_row *blocks = results->rows[TABLE_BLOCKS];
    struct mean spread = {0};
    struct mean rx = {0};
    struct mean tx = {0};
    double least_s = NAN;
    double most_s = NAN;
    for (const struct block_row *block = blocks; block < blocks + results->counts[TABLE_BLOCKS];
         block++) {
        if (!counts_in(block, row))
            continue;
        mean_add(&spread, block->rms_delay_spread_s);
        mean_add(&rx, block->rx_correlation);
        mean_add(&tx, block->tx_correlation);
        least_s = fmin(least_s, block->rms_delay_spread_s);
        most_s = fmax(most_s, block->rms_delay_spread_s);
    }
    add_names(grid, row->packet_type, row->receiver);
    grid_add_fixed(grid, 1000 * least_s, 2);
    grid_add_fixed(grid, 1000 * mean_of(spread), 2);
    grid_add_fixed(grid, 1000 * most_s, 2);
    grid_add_fixed(grid, mean_of(rx), 2);
    grid_add_fixed(grid, mean_of(tx), 2);
}

void fill_channel(struct grid *grid, const struct stored_results *results) {
    const struct summary_row *rows = results->rows[TABLE_SUMMARY];
    grid_add_headings(
        grid, "packet type|receiver|least spread ms|mean ms|most ms|rx correlation|tx correlation");
    for (size_t i = 0; i < results->counts[TABLE_SUMMARY]; i++)
        if (rows[i].blocks > 0 && !is_subarray(&rows[i]))
            add_channel_row(grid, results, &rows[i]);
}

// A hydrophone that is dead or did not hear a packet is not combined, so the blocks give the count.
static void add_hydrophone_row(struct grid *grid, const struct stored_results *results,
                               const struct summary_row *row, const char *receiver) {
    const struct block_row *blocks = results->rows[TABLE_BLOCKS];
    struct mean combined = {0};
    for (size_t i = 0; i < results->counts[TABLE_BLOCKS]; i++)
        if (counts_in(&blocks[i], row))
            mean_add(&combined, (double)blocks[i].hydrophones);
    const double hydrophones = mean_of(combined);
    add_names(grid, row->packet_type, receiver);
    grid_add_fixed(grid, hydrophones, hydrophones == floor(hydrophones) ? 0 : 2);
    grid_add_rate(grid, row->raw_ber);
    grid_add_rate(grid, row->ber);
    grid_add_share(grid, row->bler, 4);
}

// A receiver's subarrays follow its own row.
void fill_hydrophone_errors(struct grid *grid, const struct stored_results *results) {
    const struct summary_row *rows = results->rows[TABLE_SUMMARY];
    const size_t count = results->counts[TABLE_SUMMARY];
    grid_add_headings(grid, "packet type|receiver|hydrophones|raw BER|BER|BLER");
    for (size_t whole = 0, end = 1; whole < count; whole = end++) {
        for (; end < count && is_subarray(&rows[end]); end++)
            add_hydrophone_row(grid, results, &rows[end], rows[whole].receiver);
        if (end > whole + 1)
            add_hydrophone_row(grid, results, &rows[whole], rows[whole].receiver);
    }
}

static const char *const SETTINGS[] = {"Doppler Hz", "CFO Hz", "lag s", "lag Hz"};

static double setting_of(const struct sweep_row *row, size_t index) {
    return (double[]){row->max_doppler_hz, row->cfo_hz, row->time_lag_s,
                      row->frequency_lag_hz}[index];
}

// Settings that are zero throughout get no column.
void fill_sweep(struct grid *grid, const struct stored_results *results) {
    const struct sweep_row *rows = results->rows[TABLE_SWEEP];
    bool is_used[COUNT_OF(SETTINGS)] = {false};
    for (size_t i = 0; i < results->counts[TABLE_SWEEP]; i++)
        for (size_t k = 0; k < COUNT_OF(SETTINGS); k++)
            is_used[k] |= setting_of(&rows[i], k) != 0;
    grid_add_headings(grid, "packet type|receiver|Eb/N0 dB");
    for (size_t k = 0; k < COUNT_OF(SETTINGS); k++)
        if (is_used[k])
            grid_add_headings(grid, SETTINGS[k]);
    grid_add_headings(grid, "blocks|OSNR dB|raw BER|BER|low|high|BLER");
    for (size_t i = 0; i < results->counts[TABLE_SWEEP]; i++) {
        add_names(grid, rows[i].packet_type, rows[i].receiver);
        grid_add_text(grid, pool_format(grid->pool, "%g", rows[i].ebn0_db));
        for (size_t k = 0; k < COUNT_OF(SETTINGS); k++)
            if (is_used[k])
                grid_add_text(grid, pool_format(grid->pool, "%g", setting_of(&rows[i], k)));
        grid_add_count(grid, (double)rows[i].blocks);
        grid_add_fixed(grid, rows[i].osnr_db, 1);
        grid_add_rate(grid, rows[i].raw_ber);
        grid_add_rate(grid, rows[i].ber);
        grid_add_rate(grid, rows[i].ber_low);
        grid_add_rate(grid, rows[i].ber_high);
        grid_add_rate(grid, rows[i].bler);
    }
}
