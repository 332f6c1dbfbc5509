// Adds up the blocks of one packet type and receiver.
#pragma once

#include "base/mean.h"
#include "results/tables.h"

// Starts with the first four set, and the rest zero.
struct tally {
    const char *packet_type;
    const char *receiver;
    int64_t blocks_per_packet;
    double bit_rate_bps;
    int64_t packets;
    int64_t missed_packets;
    int64_t blocks;
    int64_t raw_bits;
    int64_t raw_errors;
    int64_t bits;
    int64_t errors;
    int64_t raw_block_errors;
    int64_t block_errors;
    struct mean ebn0;
};

void tally_add_block(struct tally *tally, const struct block_row *block);
struct summary_row tally_summary(const struct tally *tally);

struct bounds {
    double low;
    double high;
};

// The two-sided 95 % Clopper-Pearson interval of a probability; NaN without trials.
struct bounds clopper_pearson(int64_t events, int64_t trials);
