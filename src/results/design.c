#include "results/design.h"

#include "scheme/scheme.h"

#include <math.h>

static struct type_row design_row(const struct packet_type *type) {
    const struct waveform *waveform = &type->waveform;
    const struct bit_chain *chain = &waveform->chain;
    const bool has_blocks = waveform->blocks > 0;
    return (struct type_row){
        .packet_type = type->name,
        .scheme = has_blocks ? waveform->scheme->name : "none",
        .modulation = has_blocks ? MODULATION_NAMES[chain->constellation.bits - 1] : "none",
        .code = CODE_NAMES[chain->code_type],
        .carrier_hz = waveform->carrier_hz,
        .bandwidth_hz = has_blocks ? waveform->bandwidth_hz : type->high_hz - type->low_hz,
        .duration_s = type->duration_s,
        .transmitters = (int64_t)waveform->transmitters,
        .blocks = (int64_t)waveform->blocks,
        .block_s = has_blocks ? waveform->block_s : NAN,
        .null_subcarriers = (int64_t)waveform->null_subcarriers,
        .bits = (int64_t)chain->info_bits,
        .raw_bits = (int64_t)chain->coded_bits,
        .code_rate = has_blocks ? bit_chain_nominal_rate(chain) : NAN,
        .uncoded_rate_bps = has_blocks ? (double)(waveform->blocks * chain->capacity_bits) /
                                             waveform_duration_s(waveform)
                                       : NAN,
        .bit_rate_bps = has_blocks ? waveform_bit_rate_bps(waveform) : NAN,
    };
}

struct type_row *design_rows(const struct trial_plan *plan, struct pool *pool) {
    struct type_row *rows = POOL_ARRAY(pool, struct type_row, plan->type_count);
    for (size_t i = 0; rows && i < plan->type_count; i++)
        rows[i] = design_row(&plan->types[i]);
    return rows;
}
