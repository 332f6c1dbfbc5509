#include "sim/truth.h"

#include "base/files.h"
#include "base/hash.h"
#include "base/mean.h"
#include "base/numbers.h"
#include "description/syntax.h"
#include "sim/ambient.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { TRUTH_HEAD_BYTES = 256 };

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

static struct number_text hash_of(const char *text) {
    struct number_text hash;
    snprintf(hash.text, sizeof hash.text, "%016" PRIx64,
             hash_bytes(HASH_START, text, strlen(text)));
    return hash;
}

cJSON *truth_create(const struct scenario *scenario, double full_scale) {
    cJSON *truth = cJSON_CreateObject();
    if (cJSON_AddTrueToObject(truth, "simulated") &&
        cJSON_AddNumberToObject(truth, "seed", (double)scenario->seed) &&
        cJSON_AddNumberToObject(truth, "full_scale_db", 20 * log10(full_scale)) &&
        cJSON_AddStringToObject(truth, "trial_hash", hash_of(scenario->trial_text).text) &&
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

bool is_simulated_truth(const char *path) {
    return file_starts_with(path, "{\n\t\"simulated\":\ttrue,\n\t\"seed\":\t");
}

// Without a hash to go by, the trial must be laid out as cJSON prints it, which an editor or a
// script seldom keeps.
static bool is_as_printed(const char *text) {
    cJSON *json = cJSON_Parse(text);
    char *printed = cJSON_GetObjectItem(json, "station") ? cJSON_Print(json) : NULL;
    const bool is_same = printed && strcmp(printed, text) == 0;
    free(printed);
    cJSON_Delete(json);
    return is_same;
}

bool is_simulated_trial(const char *path) {
    struct pool pool = {0};
    struct error ignored;
    size_t length = 0;
    char *text = file_read_text(path, MAX_DESCRIPTION_BYTES, &length, &pool, &ignored);
    const char *truth_path =
        path_with_extension(path_with_extension(path, "", &pool), ".truth.json", &pool);
    bool is_simulated = text && length > 0 && text[length - 1] == '\n' && file_exists(truth_path) &&
                        is_simulated_truth(truth_path);
    if (is_simulated) {
        text[length - 1] = '\0';
        char head[TRUTH_HEAD_BYTES] = {0};
        file_read_head(truth_path, head, sizeof head - 1);
        is_simulated = strstr(head, "\"trial_hash\"") ? strstr(head, hash_of(text).text) != NULL
                                                      : is_as_printed(text);
    }
    pool_release(&pool);
    return is_simulated;
}
