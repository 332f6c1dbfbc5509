#include "results/provenance.h"

#include "base/files.h"
#include "version.h"

#include <math.h>

static bool add_input(cJSON *inputs, const char *path) {
    struct error ignored;
    int64_t size_bytes = 0;
    cJSON *input = cJSON_CreateObject();
    return cJSON_AddItemToArray(inputs, input) && cJSON_AddStringToObject(input, "name", path) &&
           (file_check_readable(path, &size_bytes, &ignored)
                ? cJSON_AddNumberToObject(input, "size_bytes", (double)size_bytes)
                : cJSON_AddNullToObject(input, "size_bytes"));
}

cJSON *provenance_to_json(const struct provenance *provenance) {
    cJSON *json = cJSON_CreateObject();
    bool done = json && cJSON_AddStringToObject(json, "version", UWAPROC_VERSION) &&
                cJSON_AddStringToObject(json, "command", provenance->command) &&
                cJSON_AddItemToObject(json, "trial", cJSON_Parse(provenance->trial_text));
    cJSON *inputs = cJSON_AddArrayToObject(json, "inputs");
    cJSON *warnings = cJSON_AddArrayToObject(json, "warnings");
    done = done && inputs && warnings &&
           (!provenance->start || cJSON_AddStringToObject(json, "start", provenance->start));
    for (size_t i = 0; done && i < provenance->inputs->count; i++)
        done = add_input(inputs, provenance->inputs->items[i]);
    for (size_t i = 0; done && i < provenance->warnings->count; i++)
        done = cJSON_AddItemToArray(warnings, cJSON_CreateString(provenance->warnings->items[i]));
    if (done)
        return json;
    cJSON_Delete(json);
    return NULL;
}

char *json_print_line(const cJSON *json) {
    char *text = cJSON_PrintUnformatted(json);
    if (text)
        text_make_printable(text);
    return text;
}

cJSON *json_exact_number(double value) {
    cJSON *json =
        isfinite(value) ? cJSON_CreateRaw(text_of_number(value).text) : cJSON_CreateNull();
    if (json)
        json->valuedouble = value;
    return json;
}
