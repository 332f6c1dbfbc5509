// Things that the user should know, kept for the results and passed on as they come.
#pragma once

#include "base/text.h"

// For one thread only.
struct warnings {
    struct pool *pool;
    struct text_list lines;
    void (*listener)(void *context, const char *line); // optional
    void *context;
};

void warn(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2);

// Counts a trouble that may befall many packets, so that it takes one warning.
struct incidents {
    size_t count;
    double first_time_s;
};

static inline void incidents_add(struct incidents *incidents, double time_s) {
    if (incidents->count++ == 0)
        incidents->first_time_s = time_s;
}

// If there were any: "<what> (3 times, first at 1.2 s); <advice>".
void warn_of_incidents(struct warnings *warnings, struct incidents incidents, const char *what,
                       const char *advice);
