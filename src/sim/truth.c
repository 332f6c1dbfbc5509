#include "sim/truth.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "sim/ambient.h"

// Adds the passband power of all hydrophones between two of the packet's instants.
static void add_power(const struct heard *heard, double from_s, double to_s, struct mean *power) {
    const struct baseband *baseband = &heard->baseband;
    const double rate_hz = baseband->rate_hz / (1 + (isnan(heard->scale) ? 0 : heard->scale));
    const double origin = (heard->arrival_s - heard->origin_s) / heard->stretch * baseband->rate_hz;
    const struct overlap overlap = overlap_of(llround(origin + from_s * rate_hz),
                                              (size_t)((to_s - from_s) * rate_hz), baseband->count);
    for (size_t h = 0; h < baseband->channels; h++) {
        power->sum +=
            vector_energy(baseband_channel(baseband, h) + overlap.from, overlap.count) / 2;
        power->count += (double)overlap.count;
    }
}

static double blocks_snr(const struct heard *heard, const struct waveform *waveform,
                         struct block_range blocks, const struct ambient *ambient) {
    struct mean power = {0};
    for (size_t block = blocks.first; block < blocks.end; block++)
        add_power(heard, waveform_block_start_s(waveform, block),
                  waveform_block_start_s(waveform, block) + waveform->block_s, &power);
    return mean_of(power) / ambient_power(ambient,
                                          waveform->carrier_hz - waveform->bandwidth_hz / 2,
                                          waveform->carrier_hz + waveform->bandwidth_hz / 2);
}

double heard_snr(const struct heard *heard, const struct sending *sending,
                 const struct ambient *ambient) {
    const struct packet_type *type = sending->type;
    if (type->waveform.blocks > 0)
        return blocks_snr(heard, &type->waveform, (struct block_range){0, type->waveform.blocks},
                          ambient);
    struct mean power = {0};
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++)
        if (element_is_probe(element))
            add_power(heard, element->start_s, element_end_s(element), &power);
    return mean_of(power) /
           ambient_power(ambient, type->low_hz, fmax(type->high_hz, type->low_hz + 1));
}

cJSON *truth_create(const struct scenario *scenario, double full_scale) {
    cJSON *truth = cJSON_CreateObject();
    if (cJSON_AddTrueToObject(truth, "simulated") &&
        cJSON_AddNumberToObject(truth, "seed", (double)scenario->seed) &&
        cJSON_AddNumberToObject(truth, "full_scale_db", 20 * log10(full_scale)) &&
        cJSON_AddArrayToObject(truth, "packets"))
        return truth;
    cJSON_Delete(truth);
    return NULL;
}

bool truth_add_packet(cJSON *truth, const struct heard *heard, const struct sending *sending,
                      const struct scenario *scenario) {
    const struct waveform *waveform = &sending->type->waveform;
    cJSON *packet = cJSON_CreateObject();
    bool added = cJSON_AddItemToArray(cJSON_GetObjectItem(truth, "packets"), packet) &&
                 cJSON_AddStringToObject(packet, "packet_type", sending->type->name) &&
                 cJSON_AddNumberToObject(packet, "time_s", heard->arrival_s) &&
                 cJSON_AddNumberToObject(packet, "range_m", heard->range_m) &&
                 cJSON_AddNumberToObject(packet, "speed_mps",
                                         heard->scale * scenario->trial.plan.sound_speed_mps) &&
                 cJSON_AddNumberToObject(packet, "rms_delay_spread_s", heard->rms_delay_spread_s) &&
                 cJSON_AddNumberToObject(packet, "snr_db",
                                         decibels(heard_snr(heard, sending, &scenario->ambient)));
    cJSON *snrs_db = cJSON_AddArrayToObject(packet, "block_snr_db");
    for (size_t block = 0; added && block < waveform->blocks; block++) {
        const double snr_db = decibels(blocks_snr(
            heard, waveform, (struct block_range){block, block + 1}, &scenario->ambient));
        added = cJSON_AddItemToArray(snrs_db, cJSON_CreateNumber(round(100 * snr_db) / 100));
    }
    return added && snrs_db;
}
