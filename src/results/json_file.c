#include "results/json_file.h"

#include "base/utc.h"

#include <math.h>
#include <stdlib.h>

static cJSON *value_to_json(enum column_kind kind, const void *value) {
    if (kind == COLUMN_TEXT)
        return cJSON_CreateString(*(const char *const *)value);
    const double number =
        kind == COLUMN_WHOLE ? (double)*(const int64_t *)value : *(const double *)value;
    return kind == COLUMN_UTC && isfinite(number)
               ? cJSON_CreateString(utc_format_exact(number).text)
               : json_exact_number(number);
}

cJSON *row_to_json(const struct table *table, const void *row) {
    cJSON *object = cJSON_CreateObject();
    for (const struct column *column = table->columns;
         object && column < table->columns + table->column_count; column++)
        if (!cJSON_AddItemToObjectCS(object, column->name,
                                     value_to_json(column->kind, column_value(column, row)))) {
            cJSON_Delete(object);
            return NULL;
        }
    return object;
}

static void write_json(struct json_file *file, const char *before, const cJSON *json) {
    char *text = json_print_line(json);
    file->failed |= !text || fprintf(file->stream, "%s%s", before, text) < 0;
    free(text);
}

void json_file_open(struct json_file *file, const char *path) {
    file->stream = fopen(path, "w");
    file->failed = !file->stream ||
                   fprintf(file->stream, "{\"uwaproc_results\": %d", RESULTS_FORMAT_VERSION) < 0;
}

static void end_table(struct json_file *file) {
    file->failed |= file->in_table && fputs("\n]", file->stream) < 0;
    file->in_table = false;
}

void json_file_start_table(struct json_file *file, const struct table *table) {
    if (file->failed)
        return;
    end_table(file);
    file->failed |= fprintf(file->stream, ",\n\"%s\": [", table->name) < 0;
    file->in_table = true;
    file->rows = 0;
}

void json_file_add_rows(struct json_file *file, const struct table *table, const void *rows,
                        size_t count) {
    for (size_t i = 0; !file->failed && i < count; i++) {
        cJSON *row = row_to_json(table, (const char *)rows + i * table->row_size);
        write_json(file, file->rows++ > 0 ? ",\n" : "\n", row);
        cJSON_Delete(row);
    }
}

bool json_file_close(struct json_file *file, const cJSON *provenance) {
    if (!file->stream)
        return false;
    end_table(file);
    for (const cJSON *member = provenance ? provenance->child : NULL; member;
         member = member->next) {
        file->failed |= fprintf(file->stream, ",\n\"%s\": ", member->string) < 0;
        write_json(file, "", member);
    }
    file->failed |= fputs("}\n", file->stream) < 0;
    file->failed |= fclose(file->stream) != 0;
    file->stream = NULL;
    return !file->failed;
}
