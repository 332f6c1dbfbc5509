#include "cli/summary_table.h"

#include "base/numbers.h"

#include <stdio.h>
#include <string.h>

struct cell {
    char text[32];
};

static struct cell rate_cell(double rate) {
    struct cell cell = {"-"};
    if (rate == 0)
        snprintf(cell.text, sizeof cell.text, "0");
    else if (!isnan(rate))
        snprintf(cell.text, sizeof cell.text, "%.2e", rate);
    return cell;
}

static struct cell fixed_cell(double value, int decimals) {
    struct cell cell = {"-"};
    if (!isnan(value))
        snprintf(cell.text, sizeof cell.text, "%.*f", decimals, value);
    return cell;
}

void print_summary(const struct summary_row *rows, size_t count) {
    int type_width = (int)strlen("packet type");
    int receiver_width = (int)strlen("receiver");
    for (size_t i = 0; i < count; i++) {
        type_width = (int)max_size((size_t)type_width, strlen(rows[i].packet_type));
        receiver_width = (int)max_size((size_t)receiver_width, strlen(rows[i].receiver));
    }
    printf("%-*s  %-*s  packets  missed  blocks   raw BER       BER    BLER    95 %% bounds  Eb/N0 "
           "dB    bit/s\n",
           type_width, "packet type", receiver_width, "receiver");
    for (const struct summary_row *row = rows; row < rows + count; row++)
        printf("%-*s  %-*s  %7lld  %6lld  %6lld  %8s  %8s  %6s  %6s-%-6s  %8s  %7s\n", type_width,
               row->packet_type, receiver_width, row->receiver, (long long)row->packets,
               (long long)row->missed_packets, (long long)row->blocks, rate_cell(row->raw_ber).text,
               rate_cell(row->ber).text, fixed_cell(row->bler, 4).text,
               fixed_cell(row->bler_low, 4).text, fixed_cell(row->bler_high, 4).text,
               fixed_cell(row->ebn0_db, 1).text, fixed_cell(row->bit_rate_bps, 0).text);
}
