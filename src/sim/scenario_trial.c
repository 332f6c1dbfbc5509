#include "sim/scenario_trial.h"

#include "base/files.h"

#include <cJSON.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

// For a trial that names none: open sea in the Atlantic.
static const struct position ANY_STATION = {40, -40};

// The recording may be written anywhere, and its trial must still find its files.
// NOLINTNEXTLINE(misc-no-recursion): a trial that has been read is a few levels deep
static void anchor_paths(cJSON *json, const char *trial_path, struct pool *pool) {
    for (cJSON *member = json->child; member; member = member->next) {
        if (member->string && member->string[0] == '_')
            continue;
        anchor_paths(member, trial_path, pool);
        if (!member->string || strcmp(member->string, "file") != 0 || !cJSON_IsString(member))
            continue;
        char *absolute = realpath(path_beside(trial_path, member->valuestring, pool), NULL);
        pool->failed |= !absolute || !cJSON_SetValuestring(member, absolute);
        free(absolute);
    }
}

// Frees the text.
static const char *into_pool(char *text, struct pool *pool) {
    pool->failed |= !text;
    const char *kept = pool_format(pool, "%s", text ? text : "");
    free(text);
    return kept;
}

static const char *portable_text(const struct scenario *scenario, const char *trial_path,
                                 struct pool *pool) {
    cJSON *json = cJSON_Parse(scenario->trial.text);
    if (json)
        anchor_paths(json, trial_path, pool);
    cJSON_DeleteItemFromObjectCaseSensitive(json, "station");
    cJSON *station = cJSON_AddObjectToObject(json, "station");
    pool->failed |= !cJSON_AddNumberToObject(station, "lat", scenario->station.lat_deg) ||
                    !cJSON_AddNumberToObject(station, "lon", scenario->station.lon_deg);
    const char *text = into_pool(cJSON_Print(json), pool);
    cJSON_Delete(json);
    return text;
}

bool scenario_describe_trial(struct node root, struct scenario *scenario) {
    struct pool *pool = node_pool(root);
    const struct node node = node_child(root, "trial");
    const char *path = root.document->path;
    struct error cause;
    bool loaded = false;
    if (cJSON_IsObject(node.json)) {
        loaded = trial_parse(&scenario->trial, into_pool(cJSON_PrintUnformatted(node.json), pool),
                             path, "its trial", pool, &cause);
    } else {
        const char *name = node_text(node);
        const char *beside = path_beside(path, name, pool);
        // A built-in scenario means the preset, whatever lies in the current folder.
        const char *preset = *path && file_exists(beside) ? NULL : preset_text(PRESETS, name);
        path = beside;
        loaded = preset ? trial_parse(&scenario->trial, preset, "", name, pool, &cause)
                        : trial_load(&scenario->trial, beside, pool, &cause);
    }
    if (!loaded)
        return NODE_FAIL(node, "%s", cause.message);
    scenario->station = read_station(node_child(root, "station"));
    if (isnan(scenario->station.lat_deg))
        scenario->station =
            isnan(scenario->trial.station.lat_deg) ? ANY_STATION : scenario->trial.station;
    scenario->trial_text = portable_text(scenario, path, pool);
    return node_ok(root);
}
