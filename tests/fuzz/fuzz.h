// What the libFuzzer targets share.
#pragma once

#include "base/pool.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds, const char *promise) {
    if (holds)
        return;
    fprintf(stderr, "This does not hold: %s\n", promise);
    abort();
}
#define REQUIRE(promise) require(promise, #promise)

// With a final NUL and nothing after it, so that the sanitizer sees any read past the end.
static inline const char *text_of(const uint8_t *data, size_t size, struct pool *pool) {
    char *text = POOL_ARRAY(pool, char, size + 1);
    REQUIRE(text != NULL);
    return memcpy(text, data, size);
}
