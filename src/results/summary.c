#include "results/summary.h"

#include "base/numbers.h"

#include <gsl/gsl_cdf.h>

static const double TAIL = 0.025;

void tally_add_block(struct tally *tally, const struct block_row *block) {
    tally->blocks++;
    tally->raw_bits += block->raw_bits;
    tally->raw_errors += block->raw_errors;
    tally->bits += block->bits;
    tally->errors += block->errors;
    tally->raw_block_errors += block->raw_errors > 0;
    tally->block_errors += block->block_error;
    mean_add(&tally->ebn0, pow(10, block->ebn0_db / 10));
}

// By bisection: GSL's own inverse fails to converge for large counts, and then aborts.
static double beta_quantile(double probability, double a, double b) {
    double low = 0;
    double high = 1;
    for (int step = 0; step < 60; step++) {
        const double middle = (low + high) / 2;
        *(gsl_cdf_beta_P(middle, a, b) < probability ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

struct bounds clopper_pearson(int64_t events, int64_t trials) {
    if (trials == 0)
        return (struct bounds){NAN, NAN};
    const double hits = (double)events;
    const double misses = (double)(trials - events);
    return (struct bounds){events == 0 ? 0 : beta_quantile(TAIL, hits, misses + 1),
                           events == trials ? 1 : beta_quantile(1 - TAIL, hits + 1, misses)};
}

struct summary_row tally_summary(const struct tally *tally) {
    const int64_t lost = tally->missed_packets * tally->blocks_per_packet;
    const int64_t sent = tally->blocks + lost;
    const struct bounds bounds = clopper_pearson(tally->block_errors + lost, sent);
    return (struct summary_row){
        .packet_type = tally->packet_type,
        .receiver = tally->receiver,
        .packets = tally->packets,
        .missed_packets = tally->missed_packets,
        .blocks = tally->blocks,
        .raw_ber = ratio_of((double)tally->raw_errors, (double)tally->raw_bits),
        .ber = ratio_of((double)tally->errors, (double)tally->bits),
        .raw_bler = ratio_of((double)(tally->raw_block_errors + lost), (double)sent),
        .bler = ratio_of((double)(tally->block_errors + lost), (double)sent),
        .bler_low = bounds.low,
        .bler_high = bounds.high,
        .ebn0_db = decibels(mean_of(tally->ebn0)),
        .bit_rate_bps = tally->bit_rate_bps,
    };
}
