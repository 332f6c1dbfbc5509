#include "fuzz.h"
#include "trial/trial.h"

#include <math.h>

// Relative paths lead into a folder that does not exist, so no input reads a file.
static bool may_name_absolute_path(const char *text) {
    return strstr(text, "\"/") || strstr(text, "\"\\/") || strcasestr(text, "\"\\u002f");
}

static void check_trial(const struct trial *trial) {
    REQUIRE(trial->plan.type_count > 0);
    for (size_t i = 0; i < trial->plan.type_count; i++) {
        const struct packet_type *type = &trial->plan.types[i];
        REQUIRE(type->duration_s > 0 && isfinite(type->duration_s));
        REQUIRE(type->low_hz <= type->high_hz && isfinite(type->high_hz));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct pool pool = {0};
    struct error error = {""};
    struct trial trial;
    const char *text = text_of(data, size, &pool);
    if (!may_name_absolute_path(text)) {
        if (trial_parse(&trial, text, "no-such-folder/trial.json", "trial", &pool, &error))
            check_trial(&trial);
        else
            REQUIRE(strlen(error.message) > strlen("trial: "));
    }
    pool_release(&pool);
    return 0;
}
