#include "sim/burst_tally.h"

#include "base/numbers.h"
#include "results/summary.h"

static void add_moment(struct moments *moments, double count) {
    moments->sum += count;
    moments->squares += count * count;
}

void burst_tally_add(struct burst_tally *tally, const struct burst_counts *counts) {
    tally->bursts++;
    add_moment(&tally->raw_errors, counts->raw_errors);
    add_moment(&tally->errors, counts->errors);
    add_moment(&tally->block_errors, counts->block_errors);
    tally->output_snr += counts->output_snr;
}

// Errors come in clusters, as a burst's blocks share a channel. So the Clopper-Pearson bounds are
// taken for as many independent trials as would vary as much (Korn and Graubard). Without errors
// that is unknown, and each block counts as one.
static struct bounds clustered_bounds(struct moments moments, size_t bursts, size_t per_burst,
                                      size_t blocks_per_burst) {
    const double n = (double)bursts;
    const double rate = moments.sum / (n * (double)per_burst);
    const double variance =
        (moments.squares - moments.sum * moments.sum / n) / (n - 1) / n / pow((double)per_burst, 2);
    const double trials = variance > 0
                              ? clamp(rate * (1 - rate) / variance, n, n * (double)per_burst)
                              : n * (double)blocks_per_burst;
    const struct bounds below = clopper_pearson((int64_t)(rate * trials), (int64_t)ceil(trials));
    const struct bounds above =
        clopper_pearson((int64_t)ceil(rate * floor(trials)), (int64_t)trials);
    return (struct bounds){below.low, above.high};
}

struct sweep_row burst_tally_row(const struct burst_tally *tally, const struct burst_setup *setup) {
    const size_t per_burst = setup->waveform.blocks;
    const struct bit_chain *chain = &setup->waveform.chain;
    const double blocks = (double)(tally->bursts * per_burst);
    const struct bounds raw = clustered_bounds(tally->raw_errors, tally->bursts,
                                               per_burst * chain->coded_bits, per_burst);
    const struct bounds decoded =
        clustered_bounds(tally->errors, tally->bursts, per_burst * chain->info_bits, per_burst);
    const struct bounds block =
        clustered_bounds(tally->block_errors, tally->bursts, per_burst, per_burst);
    return (struct sweep_row){
        .ebn0_db = setup->conditions.ebn0_db,
        .max_doppler_hz = setup->conditions.max_doppler_hz,
        .cfo_hz = setup->conditions.cfo_hz,
        .time_lag_s = setup->conditions.time_lag_s,
        .frequency_lag_hz = setup->conditions.frequency_lag_hz,
        .blocks = (int64_t)blocks,
        .raw_errors = (int64_t)tally->raw_errors.sum,
        .raw_ber = tally->raw_errors.sum / (blocks * (double)chain->coded_bits),
        .raw_ber_low = raw.low,
        .raw_ber_high = raw.high,
        .errors = (int64_t)tally->errors.sum,
        .ber = tally->errors.sum / (blocks * (double)chain->info_bits),
        .ber_low = decoded.low,
        .ber_high = decoded.high,
        .block_errors = (int64_t)tally->block_errors.sum,
        .bler = tally->block_errors.sum / blocks,
        .bler_low = block.low,
        .bler_high = block.high,
        .osnr_db = decibels(tally->output_snr / blocks),
    };
}
