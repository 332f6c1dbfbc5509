#include "results/part.h"

#include "results/provenance.h"

#include <math.h>
#include <string.h>

static const double MOST_ROWS = 1e15;

const enum table_id PART_TABLES[PART_TABLE_COUNT] = {TABLE_BLOCKS, TABLE_PACKETS, TABLE_SOUNDINGS};

static bool add_exact(cJSON *object, const char *name, double value) {
    return cJSON_AddItemToObjectCS(object, name, json_exact_number(value));
}

static bool add_missed(const struct packet_row *row, cJSON *list) {
    cJSON *json = cJSON_CreateObject();
    return cJSON_AddItemToArray(list, json) &&
           cJSON_AddStringToObject(json, "packet_type", row->packet_type) &&
           add_exact(json, "time_s", row->time_s) && add_exact(json, "utc_s", row->utc) &&
           add_exact(json, "range_m", row->range_m) &&
           add_exact(json, "bearing_deg", row->bearing_deg) &&
           add_exact(json, "gps_speed_mps", row->gps_speed_mps);
}

bool part_add_to_json(const struct part *part, cJSON *list) {
    cJSON *json = list ? cJSON_CreateObject() : NULL;
    bool done = cJSON_AddItemToArray(list, json) &&
                cJSON_AddStringToObject(json, "recording", part->recording) &&
                cJSON_AddStringToObject(json, "fingerprint", part->fingerprint) &&
                cJSON_AddStringToObject(json, "navigation", part->navigation) &&
                cJSON_AddStringToObject(json, "version", part->version) &&
                cJSON_AddStringToObject(json, "command", part->command) &&
                add_exact(json, "duration_s", part->duration_s) &&
                add_exact(json, "from_s", part->from_s) && add_exact(json, "to_s", part->to_s);
    for (const enum table_id *id = PART_TABLES; done && id < PART_TABLES + PART_TABLE_COUNT; id++)
        done = add_exact(json, TABLES[*id].name, (double)part->rows[*id]);
    if (!done || part->missed_count == 0)
        return done;
    cJSON *missed = cJSON_AddArrayToObject(json, "missed_after");
    done = missed && add_exact(json, "next_packet_s", part->next_packet_s);
    for (size_t i = 0; done && i < part->missed_count; i++)
        done = add_missed(&part->missed[i], missed);
    return done;
}

static double number_in(const cJSON *json, const char *name) {
    return cJSON_GetNumberValue(cJSON_GetObjectItem(json, name));
}

static const char *text_in(const cJSON *json, const char *name, struct pool *pool) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItem(json, name));
    return text ? pool_format(pool, "%s", text) : NULL;
}

static bool read_missed(const cJSON *list, struct part *part, struct pool *pool) {
    part->missed = POOL_ARRAY(pool, struct packet_row, (size_t)cJSON_GetArraySize(list));
    for (const cJSON *json = list ? list->child : NULL; part->missed && json; json = json->next) {
        const struct packet_row row = {.packet_type = text_in(json, "packet_type", pool),
                                       .status = "missed",
                                       .time_s = number_in(json, "time_s"),
                                       .utc = number_in(json, "utc_s"),
                                       .doppler_scale = NAN,
                                       .speed_mps = NAN,
                                       .doppler_hz = NAN,
                                       .doppler_source = "none",
                                       .snr_db = NAN,
                                       .rms_delay_spread_s = NAN,
                                       .range_m = number_in(json, "range_m"),
                                       .bearing_deg = number_in(json, "bearing_deg"),
                                       .gps_speed_mps = number_in(json, "gps_speed_mps")};
        if (!row.packet_type)
            return false;
        part->missed[part->missed_count++] = row;
    }
    return !pool->failed;
}

bool part_from_json(const cJSON *json, struct part *part, struct pool *pool) {
    *part = (struct part){.recording = text_in(json, "recording", pool),
                          .fingerprint = text_in(json, "fingerprint", pool),
                          .navigation = text_in(json, "navigation", pool),
                          .version = text_in(json, "version", pool),
                          .command = text_in(json, "command", pool),
                          .duration_s = number_in(json, "duration_s"),
                          .from_s = number_in(json, "from_s"),
                          .to_s = number_in(json, "to_s"),
                          .next_packet_s = number_in(json, "next_packet_s")};
    for (const enum table_id *id = PART_TABLES; id < PART_TABLES + PART_TABLE_COUNT; id++) {
        const double rows = number_in(json, TABLES[*id].name);
        if (isnan(rows) || rows < 0 || rows > MOST_ROWS)
            return false;
        part->rows[*id] = (size_t)rows;
    }
    return part->recording && part->fingerprint && part->navigation && part->version &&
           part->command && isfinite(part->duration_s + part->from_s + part->to_s) &&
           read_missed(cJSON_GetObjectItem(json, "missed_after"), part, pool);
}
