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

struct arrival arrival_of(const struct packet *packet) {
    return (struct arrival){packet->signature->type, packet->start_s,
                            packet->signal.baseband->recorded_s};
}

// What was sent while nothing was recorded was not missed.
static int64_t periods_between(struct arrival earlier, struct arrival later) {
    const double gap_s = later.start_s - earlier.start_s;
    return later.type && later.type == earlier.type && later.recorded_s == earlier.recorded_s &&
                   gap_s > later.type->period_s
               ? llround(gap_s / later.type->period_s)
               : 1;
}

static struct packet_row missed_row(const struct inputs *inputs, struct arrival earlier,
                                    struct arrival later, int64_t period) {
    const double start_s = earlier.start_s + (later.start_s - earlier.start_s) * (double)period /
                                                 (double)periods_between(earlier, later);
    struct packet_row row =
        packet_row_at(inputs, later.type, start_s, start_s + later.type->duration_s);
    row.status = "missed";
    return row;
}

static bool add_missed(const struct ledger *ledger, struct packet_row row, struct error *error) {
    struct pool pool = {0};
    struct packet_results results = packet_results_create(&ledger->selection->shape, 0, &pool);
    results.row = row;
    const bool added =
        (!pool.failed || FAIL_MEMORY(error)) && results_writer_add(ledger->writer, &results, error);
    pool_release(&pool);
    return added;
}

struct packet_row *ledger_missed_before(const struct ledger *ledger, struct arrival next,
                                        size_t *count, struct pool *pool) {
    *count = (size_t)(periods_between(ledger->previous, next) - 1);
    struct packet_row *rows = POOL_ARRAY(pool, struct packet_row, *count);
    for (size_t i = 0; rows && i < *count; i++)
        rows[i] = missed_row(ledger->inputs, ledger->previous, next, (int64_t)i + 1);
    return rows;
}

bool ledger_add(struct ledger *ledger, const struct packet *packet, struct packet_results *results,
                struct error *error) {
    const struct arrival earlier = ledger->previous;
    ledger->previous = arrival_of(packet);
    if (!results)
        return true;
    const int64_t periods = periods_between(earlier, ledger->previous);
    for (int64_t i = 1; i < periods; i++)
        if (!add_missed(ledger, missed_row(ledger->inputs, earlier, ledger->previous, i), error))
            return false;
    const size_t receivers = ledger->selection->types[packet->signature->type_index].receiver_count;
    struct tally *tallies = ledger->tallies[packet->signature->type_index];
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
