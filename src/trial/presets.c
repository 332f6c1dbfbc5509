#include "trial/presets.h"

#include "base/text.h"

#include <string.h>

const char *preset_text(const char *name) {
    for (const struct preset *preset = PRESETS; preset->name; preset++)
        if (strcmp(preset->name, name) == 0)
            return preset->text;
    return NULL;
}

const char *preset_names(struct pool *pool) {
    struct text_list names = {0};
    for (const struct preset *preset = PRESETS; preset->name; preset++)
        text_list_add(&names, preset->name, pool);
    return text_join(names.items, names.count, ", ", pool);
}
