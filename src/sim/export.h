// Turns a sounding in a results file into a measured channel that can be replayed.
#pragma once

#include "base/text.h"

#include <stdint.h>

struct export_request {
    const char *results_path;
    const char *out;
    int64_t row; // of the table `soundings`; or one of the two below
    size_t transmitter;
};

// The sounding with the most measurements; or all, each with its row's number added to the name.
enum { EXPORT_LONGEST = -1, EXPORT_ALL = -2 };

// Lists the files written.
bool export_channels(const struct export_request *request, struct text_list *written,
                     struct pool *pool, struct error *error);
