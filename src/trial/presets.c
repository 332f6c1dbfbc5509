#include "trial/presets.h"

#include "base/files.h"
#include "base/text.h"
#include "description/syntax.h"

#include <string.h>

const char *preset_text(const struct preset *table, const char *name) {
    for (const struct preset *preset = table; preset->name; preset++)
        if (strcmp(preset->name, name) == 0)
            return preset->text;
    return NULL;
}

const char *preset_names(const struct preset *table, struct pool *pool) {
    struct text_list names = {0};
    for (const struct preset *preset = table; preset->name; preset++)
        text_list_add(&names, preset->name, pool);
    return text_join(names.items, names.count, ", ", pool);
}

bool preset_or_file(const struct preset *table, const char *kind, const char *name,
                    struct named_text *found, struct pool *pool, struct error *error) {
    int64_t size_bytes = 0;
    if (file_check_readable(name, &size_bytes, error)) {
        size_t length = 0;
        const char *text = file_read_text(name, MAX_DESCRIPTION_BYTES, &length, pool, error);
        *found = (struct named_text){text, name, name};
        return text &&
               (strlen(text) == length ||
                FAIL(error, "%s: is not text, or is damaged after byte %zu; give a %s in JSON",
                     name, strlen(text), kind));
    }
    *found =
        (struct named_text){preset_text(table, name), "", pool_format(pool, "preset %s", name)};
    if (!found->text && !file_exists(name))
        return FAIL(error, "%s: no such %s file or preset; the presets are %s", name, kind,
                    preset_names(table, pool));
    return found->text != NULL;
}
