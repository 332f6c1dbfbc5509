#include "cli/facts.h"

#include "base/files.h"
#include "base/numbers.h"
#include "base/utc.h"
#include "pipeline/inputs.h"
#include "results/json_file.h"
#include "results/reader.h"
#include "scheme/scheme.h"
#include "storage/h5.h"
#include "track/log_format.h"
#include "trial/presets.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum { HEAD_BYTES = 16384 };

static const size_t MAX_JSON_BYTES = (size_t)1 << 31;

// cJSON prints NaN as null.
static void add_number(cJSON *object, const char *key, double value) {
    cJSON_AddNumberToObject(object, key, value);
}

static void add_text(cJSON *object, const char *key, const char *text) {
    cJSON_AddItemToObject(object, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

static void add_time(cJSON *object, const char *key, double utc_s) {
    add_text(object, key, isnan(utc_s) ? NULL : utc_format(utc_s).text);
}

static void add_position(cJSON *object, struct position position) {
    add_number(object, "lat", position.lat_deg);
    add_number(object, "lon", position.lon_deg);
}

static void add_recording(cJSON *facts, const struct recording *recording) {
    add_text(facts, "kind", "recording");
    add_text(facts, "format", recording->format);
    const double upsampling = (double)recording->upsampling;
    add_number(facts, "sample_rate_hz", recording->sample_rate_hz / upsampling);
    if (recording->is_complex || upsampling > 1)
        add_number(facts, "center_hz", recording->center_hz);
    add_number(facts, "channels", (double)recording->channels);
    add_number(facts, "frames", (double)recording->frames / upsampling);
    add_number(facts, "duration_s", recording_duration_s(recording));
    if (recording->faults) {
        add_number(facts, "gaps", (double)recording->span_count - 1);
        add_number(facts, "unread_files", (double)recording_fault_count(recording));
    }
    add_time(facts, "start_time", recording->start_utc_s);
    add_text(facts, "start_time_source", recording->start_source);
    add_text(facts, "start_time_zone", recording->start_zone);
    cJSON_AddBoolToObject(facts, "holds_trial", recording->trial_text != NULL);
}

static void add_fix(cJSON *facts, const char *key, const struct fix *fix) {
    cJSON *object = cJSON_AddObjectToObject(facts, key);
    add_time(object, "utc", fix->utc_s);
    add_position(object, fix->position);
}

// --start-time stands for the recording, which settles a date that the log leaves open.
static bool add_log(cJSON *facts, const char *path, const struct options *options,
                    struct warnings *warnings, struct pool *pool, struct error *error) {
    const double zone_s = isnan(options->zone_s) ? 0 : options->zone_s;
    const double start_utc_s = stamp_utc_s(options->start, zone_s) + options->clock_offset_s;
    struct track track = {0};
    if (!track_add_log_for(&track, path, (struct utc_span){start_utc_s, start_utc_s}, warnings,
                           pool, error))
        return false;
    add_text(facts, "kind", "gps");
    add_number(facts, "fixes", (double)track.count);
    add_fix(facts, "first", &track.fixes[0]);
    add_fix(facts, "last", &track.fixes[track.count - 1]);
    return true;
}

static void add_type(cJSON *object, const struct packet_type *type, struct pool *pool) {
    const struct waveform *waveform = &type->waveform;
    add_text(object, "name", type->name);
    add_number(object, "duration_s", type->duration_s);
    add_number(object, "low_hz", type->low_hz);
    add_number(object, "high_hz", type->high_hz);
    add_number(object, "transmitters", (double)waveform->transmitters);
    add_number(object, "blocks", (double)waveform->blocks);
    if (waveform->blocks == 0)
        return;
    add_text(object, "scheme", waveform->scheme->name);
    add_number(object, "info_bits", (double)waveform->chain.info_bits);
    add_number(object, "coded_bits", (double)waveform->chain.coded_bits);
    add_number(object, "capacity_bits", (double)waveform->chain.capacity_bits);
    add_number(object, "bit_rate_bps", waveform_bit_rate_bps(waveform));
    add_text(object, "published_receiver", waveform->published->name);
    const struct text_list names = scheme_receiver_names(waveform, pool);
    cJSON_AddItemToObject(object, "receivers",
                          cJSON_CreateStringArray(names.items, (int)names.count));
}

static bool add_trial(cJSON *facts, const char *name, struct pool *pool, struct error *error) {
    struct trial trial;
    if (!trial_load(&trial, name, pool, error))
        return false;
    add_text(facts, "kind", "trial");
    add_text(facts, "name", trial.name);
    add_number(facts, "sound_speed_mps", trial.plan.sound_speed_mps);
    add_number(facts, "max_speed_mps", trial.plan.max_speed_mps);
    if (!isnan(trial.station.lat_deg))
        add_position(cJSON_AddObjectToObject(facts, "station"), trial.station);
    cJSON *types = cJSON_AddArrayToObject(facts, "packets");
    for (size_t i = 0; types && i < trial.plan.type_count; i++) {
        cJSON *object = cJSON_CreateObject();
        cJSON_AddItemToArray(types, object);
        add_type(object, &trial.plan.types[i], pool);
    }
    return true;
}

static bool add_hdf5_results(cJSON *facts, const char *path, struct pool *pool,
                             struct error *error) {
    struct stored_results results;
    if (!results_read(path, &results, pool, error))
        return false;
    add_text(facts, "kind", "results");
    add_text(facts, "version", results.version);
    add_text(facts, "command", results.command);
    add_number(facts, "packets", (double)results.counts[TABLE_PACKETS]);
    add_number(facts, "blocks", (double)results.counts[TABLE_BLOCKS]);
    cJSON_AddItemToObject(facts, "inputs", cJSON_Parse(results.inputs));
    cJSON_AddItemToObject(facts, "warnings", cJSON_Parse(results.warnings));
    cJSON *summary = cJSON_AddArrayToObject(facts, "summary");
    const struct summary_row *rows = results.rows[TABLE_SUMMARY];
    for (size_t i = 0; summary && i < results.counts[TABLE_SUMMARY]; i++)
        cJSON_AddItemToArray(summary, row_to_json(&TABLES[TABLE_SUMMARY], &rows[i]));
    return true;
}

static void make_numbers_exact(cJSON *rows) {
    for (cJSON *row = rows ? rows->child : NULL; row; row = row->next)
        for (cJSON *item = row->child, *next = NULL; item; item = next) {
            next = item->next;
            if (cJSON_IsNumber(item) && item->string)
                cJSON_ReplaceItemInObjectCaseSensitive(row, item->string,
                                                       json_exact_number(item->valuedouble));
        }
}

static bool add_json_results(cJSON *facts, const char *path, struct pool *pool,
                             struct error *error) {
    static const char *const KEYS[] = {"version", "command",  "packets", "blocks",
                                       "inputs",  "warnings", "summary"};
    const char *text = file_read_text(path, MAX_JSON_BYTES, NULL, pool, error);
    cJSON *json = text ? cJSON_Parse(text) : NULL;
    if (!json)
        return text && FAIL(error, "%s: is not valid JSON; inspect the .h5 beside it", path);
    add_text(facts, "kind", "results");
    make_numbers_exact(cJSON_GetObjectItem(json, "summary"));
    for (size_t i = 0; i < COUNT_OF(KEYS); i++) {
        if (strcmp(KEYS[i], "packets") == 0 || strcmp(KEYS[i], "blocks") == 0)
            add_number(facts, KEYS[i], cJSON_GetArraySize(cJSON_GetObjectItem(json, KEYS[i])));
        else
            cJSON_AddItemToObject(facts, KEYS[i], cJSON_DetachItemFromObject(json, KEYS[i]));
    }
    cJSON_Delete(json);
    return true;
}

// The file's first characters, without the NULs of UTF-16.
static void read_head(const char *path, char *head) {
    const size_t length = file_read_head(path, head, HEAD_BYTES);
    size_t kept = 0;
    for (size_t i = 0; i < length; i++)
        if (head[i])
            head[kept++] = head[i];
    head[kept] = '\0';
}

static bool add_recordings(cJSON *facts, const char *path, const struct options *options,
                           struct warnings *warnings, struct pool *pool, struct error *error) {
    struct recording recording;
    const bool done = open_recording_as_told(&recording, path, options, pool, error);
    if (done) {
        recording_report_to(&recording, warnings);
        add_recording(facts, &recording);
    }
    recording_close(&recording);
    return done;
}

bool gather_facts(cJSON *facts, const char *name, const struct options *options,
                  struct warnings *warnings, struct pool *pool, struct error *error) {
    if (file_is_folder(name))
        return add_recordings(facts, name, options, warnings, pool, error) ||
               (preset_text(PRESETS, name) && add_trial(facts, name, pool, error));
    int64_t size_bytes = 0;
    if (!file_check_readable(name, &size_bytes, error))
        return preset_text(PRESETS, name) && add_trial(facts, name, pool, error);
    if (is_results_file(name))
        return add_hdf5_results(facts, name, pool, error);
    char head[HEAD_BYTES + 1];
    read_head(name, head);
    if (head[strspn(head, " \t\r\n\xEF\xBB\xBF\xFE\xFF")] == '{' ||
        strcasecmp(path_extension(name), ".json") == 0)
        return strstr(head, "\"uwaproc_results\"") ? add_json_results(facts, name, pool, error)
                                                   : add_trial(facts, name, pool, error);
    const bool looks_like_log = log_format_of(head, strlen(head)) != LOG_UNKNOWN;
    // libsndfile would take UTF-16's byte-order mark for MPEG, whose decoder prints.
    const bool is_utf16_log = strncmp(head, "\xFF\xFE", 2) == 0 && looks_like_log;
    const bool is_recording =
        !is_utf16_log && add_recordings(facts, name, options, warnings, pool, error);
    if (is_recording || h5_is_hdf5(name))
        return is_recording;
    // A log may start with much else, so its own error is given only if it looks like one.
    struct error unshown;
    return add_log(facts, name, options, warnings, pool, looks_like_log ? error : &unshown);
}
