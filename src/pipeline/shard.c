#include "pipeline/shard.h"

#include "pipeline/fingerprint.h"
#include "results/part.h"
#include "version.h"

// Where types are told apart by their order, each packet's type may hang on all before it.
double shard_search_from_s(const struct options *options, const struct trial_plan *plan) {
    return plan->in_order && plan->type_count > 1 ? -INFINITY : options->from_s;
}

// Only the next packet tells how many were missed after the last.
double shard_search_to_s(const struct shard *shard, const struct options *options) {
    return shard->last.type && !shard->next.type ? fmax(options->to_s, shard->last.recorded_s)
                                                 : options->to_s;
}

bool shard_take(struct shard *shard, const struct options *options, const struct packet *packet,
                bool reported) {
    // A shard that begins with the recording also owns a packet that began before it.
    if (options->from_s > 0 && packet->start_s < options->from_s)
        return false;
    const struct arrival arrival = arrival_of(packet);
    if (arrival.start_s < options->to_s) {
        shard->last = reported && isfinite(arrival.type->period_s) ? arrival : (struct arrival){0};
        return true;
    }
    if (shard->last.type && !shard->next.type)
        shard->next = arrival;
    return false;
}

static bool add_receivers(const struct ledger *ledger, cJSON *types) {
    const struct trial_plan *plan = &ledger->inputs->trial.plan;
    bool done = types != NULL;
    for (size_t i = 0; done && i < plan->type_count; i++) {
        const struct type_selection *type = &ledger->selection->types[i];
        if (!type->reported)
            continue;
        cJSON *names = cJSON_AddArrayToObject(types, plan->types[i].name);
        done = names != NULL;
        for (size_t k = 0; done && k < type->receiver_count; k++)
            done = cJSON_AddItemToArray(names, cJSON_CreateString(type->receivers[k].name));
    }
    return done;
}

static bool add_selection(const struct ledger *ledger, cJSON *selection) {
    const struct results_shape *shape = &ledger->selection->shape;
    cJSON *channels = cJSON_AddArrayToObject(selection, "channels");
    cJSON *keep = cJSON_AddArrayToObject(selection, "keep");
    bool done =
        channels && keep && add_receivers(ledger, cJSON_AddObjectToObject(selection, "receivers"));
    for (size_t i = 0; done && i < shape->sizes[AXIS_HYDROPHONE]; i++)
        done = cJSON_AddItemToArray(channels, cJSON_CreateNumber((double)shape->channels[i]));
    for (unsigned bit = 0; done && bit < KEEP_COUNT; bit++)
        done = !(shape->keep >> bit & 1) ||
               cJSON_AddItemToArray(keep, cJSON_CreateString(KEEP_NAMES[bit]));
    return done;
}

bool shard_describe(const struct shard *shard, const struct options *options,
                    const struct ledger *ledger, cJSON *origin, struct pool *pool) {
    const struct recording *recording = &ledger->inputs->recording;
    const double duration_s = recording_duration_s(recording);
    struct part part = {.recording = recording->path,
                        .fingerprint = fingerprint_of_recording(recording, pool),
                        .navigation =
                            fingerprint_of_geometry(&ledger->inputs->geometry, duration_s, pool),
                        .version = UWAPROC_VERSION,
                        .command = options->command ? options->command : "",
                        .duration_s = duration_s,
                        .from_s = fmax(options->from_s, 0),
                        .to_s = fmin(options->to_s, duration_s),
                        .next_packet_s = shard->next.start_s};
    for (enum table_id id = 0; id < TABLE_COUNT; id++)
        part.rows[id] = ledger->writer->counts[id];
    part.missed = ledger_missed_before(ledger, shard->next, &part.missed_count, pool);
    return origin && !pool->failed &&
           add_selection(ledger, cJSON_AddObjectToObject(origin, "selection")) &&
           part_add_to_json(&part, cJSON_AddArrayToObject(origin, "parts"));
}
