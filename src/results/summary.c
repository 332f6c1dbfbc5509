#include "results/summary.h"

#include "base/numbers.h"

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

// The chance of at most `events`, for a probability that expects more. The terms fall away from
// there, so few are needed. (GSL's beta distribution goes wrong for counts in the millions.)
static double lower_tail(int64_t events, int64_t trials, double probability) {
    const double k = (double)events;
    const double n = (double)trials;
    double term = exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) + k * log(probability) +
                      (n - k) * log1p(-probability));
    double sum = term;
    for (int64_t i = events; i > 0 && term > 1e-17 * sum; i--) {
        term *= (double)i / (double)(trials - i + 1) * (1 - probability) / probability;
        sum += term;
    }
    return sum;
}

static double upper_bound(int64_t events, int64_t trials) {
    double low = (double)events / (double)trials;
    double high = 1;
    for (int step = 0; step < 60 && low < high; step++) {
        const double middle = (low + high) / 2;
        *(lower_tail(events, trials, middle) > TAIL ? &low : &high) = middle;
    }
    return high;
}

struct bounds clopper_pearson(int64_t events, int64_t trials) {
    if (trials == 0)
        return (struct bounds){NAN, NAN};
    return (struct bounds){1 - upper_bound(trials - events, trials), upper_bound(events, trials)};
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
