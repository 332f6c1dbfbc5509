#include "pipeline/ledger.h"

struct ledger ledger_create(const struct inputs *inputs, const struct selection *selection,
                            struct results_writer *writer, struct pool *pool) {
    const struct trial_plan *plan = &inputs->trial.plan;
    struct tally **tallies = POOL_ARRAY(pool, struct tally *, plan->type_count);
    for (size_t i = 0; tallies && i < plan->type_count; i++) {
        const struct waveform *waveform = &plan->types[i].waveform;
        const struct type_selection *type = &selection->types[i];
        tallies[i] = POOL_ARRAY(pool, struct tally, type->receiver_count);
        for (size_t k = 0; tallies[i] && k < type->receiver_count; k++)
            tallies[i][k] = (struct tally){
                .packet_type = plan->types[i].name,
                .receiver = type->receivers[k].name,
                .blocks_per_packet = (int64_t)waveform->blocks,
                .bit_rate_bps = waveform->blocks ? waveform_bit_rate_bps(waveform) : NAN,
            };
    }
    return (struct ledger){
        .inputs = inputs, .selection = selection, .writer = writer, .tallies = tallies};
}

static bool add_missed(const struct ledger *ledger, const struct packet_type *type, double start_s,
                       struct error *error) {
    struct pool pool = {0};
    struct packet_results results = packet_results_create(&ledger->selection->shape, 0, &pool);
    results.row = packet_row_at(ledger->inputs, type, start_s, start_s + type->duration_s);
    results.row.status = "missed";
    const bool added =
        (!pool.failed || FAIL_MEMORY(error)) && results_writer_add(ledger->writer, &results, error);
    pool_release(&pool);
    return added;
}

bool ledger_add(struct ledger *ledger, const struct sighting *sighting,
                struct packet_results *results, struct error *error) {
    const struct packet_type *type = sighting->signature->type;
    const double earlier_s = ledger->previous_start_s;
    const double gap_s = sighting->start_s - earlier_s;
    // What was sent while nothing was recorded was not missed.
    const double recorded_s = sighting->signal.baseband->recorded_s;
    const int64_t periods = recorded_s == ledger->previous_recorded_s &&
                                    type == ledger->previous_type && gap_s > type->period_s
                                ? llround(gap_s / type->period_s)
                                : 1;
    ledger->previous_type = type;
    ledger->previous_recorded_s = recorded_s;
    ledger->previous_start_s = sighting->start_s;
    if (!results)
        return true;
    for (int64_t i = 1; i < periods; i++)
        if (!add_missed(ledger, type, earlier_s + gap_s * (double)i / (double)periods, error))
            return false;
    const size_t receivers =
        ledger->selection->types[sighting->signature->type_index].receiver_count;
    struct tally *tallies = ledger->tallies[sighting->signature->type_index];
    for (size_t k = 0; k < receivers; k++) {
        const size_t blocks = results->block_count / receivers;
        tallies[k].packets++;
        tallies[k].missed_packets += periods - 1;
        for (size_t block = 0; block < blocks; block++)
            tally_add_block(&tallies[k], &results->blocks[k * blocks + block]);
    }
    return results_writer_add(ledger->writer, results, error);
}

struct summary_row *ledger_summary(const struct ledger *ledger, size_t *count, struct pool *pool) {
    const size_t types = ledger->inputs->trial.plan.type_count;
    size_t most = 0;
    for (size_t i = 0; i < types; i++)
        most += ledger->selection->types[i].receiver_count;
    struct summary_row *rows = POOL_ARRAY(pool, struct summary_row, most);
    *count = 0;
    for (size_t i = 0; rows && i < types; i++)
        for (size_t k = 0; k < ledger->selection->types[i].receiver_count; k++)
            if (ledger->tallies[i][k].packets > 0)
                rows[(*count)++] = tally_summary(&ledger->tallies[i][k]);
    return rows;
}
