// How library code reports failure: it returns false (or NULL) and leaves one line here.
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct error {
    char message[1024];
};

void error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2);

// Puts "context: " before the message, such as the file that a lower layer did not know.
void error_add_context(struct error *error, const char *format, ...) PRINTF_LIKE(2);

// For `return FAIL(error, ...)`.
#define FAIL(...) (error_set(__VA_ARGS__), false)
#define FAIL_IN(...) (error_add_context(__VA_ARGS__), false)
#define FAIL_MEMORY(error) FAIL(error, "out of memory; try fewer --jobs or --channels")
