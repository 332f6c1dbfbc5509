// How a long job tells its caller of progress and warnings, on the caller's thread.
#pragma once

#include "base/error.h"
#include "base/numbers.h"

// Both functions are optional.
struct observer {
    bool (*progress)(void *context, double fraction); // false stops the job
    void (*warning)(void *context, const char *line);
    void *context;
};

// Reports the progress. False, with an error, if the job is to stop.
static inline bool observer_allows(const struct observer *observer, double fraction,
                                   struct error *error) {
    return !observer->progress || observer->progress(observer->context, clamp(fraction, 0, 1)) ||
           FAIL(error, "stopped before the end; nothing was written");
}
