#include "base/numbers.h"
#include "fuzz.h"
#include "trial/trial.h"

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

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t most_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most_size, unsigned seed);

static bool is_in_number(uint8_t byte) {
    return byte && strchr("0123456789.-", byte);
}

// Most changes to bytes only break the syntax, so every other one makes a number extreme instead.
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t most_size, unsigned seed) {
    static const char *const EXTREMES[] = {"0",   "1",    "-1",         "2",    "3",    "7",
                                           "0.5", "1e-9", "1e-300",     "255",  "4096", "65536",
                                           "1e6", "1e9",  "4294967296", "1e19", "1e308"};
    if (seed % 2 == 0 || size == 0)
        return LLVMFuzzerMutate(data, size, most_size);
    const char *extreme = EXTREMES[seed / 2 % COUNT_OF(EXTREMES)];
    const size_t length = strlen(extreme);
    size_t from = seed / 2 / COUNT_OF(EXTREMES) % size;
    while (from < size && (!is_in_number(data[from]) || (from > 0 && is_in_number(data[from - 1]))))
        from++;
    size_t to = from;
    while (to < size && is_in_number(data[to]))
        to++;
    if (from == size || from + length + (size - to) > most_size)
        return LLVMFuzzerMutate(data, size, most_size);
    memmove(data + from + length, data + to, size - to);
    for (size_t i = 0; i < length; i++)
        data[from + i] = (uint8_t)extreme[i];
    return from + length + (size - to);
}
