// What to process and how. The command line and the public API both set options by name.
#pragma once

#include "recording/file_set.h"
#include "track/geodesy.h"

// What is not set is NULL, NaN, empty or 0.
struct options {
    struct pool *pool;
    const char *command; // for the record
    struct text_list recordings;
    struct text_list gps_logs;
    struct text_list station_logs;
    struct text_list receivers;
    struct text_list packet_types;
    const char *trial;
    const char *out;
    const char *dataset;
    size_t *channels;
    size_t channel_count;
    double from_s;
    double to_s;
    double sample_rate_hz;
    double center_hz;
    struct stamp start;
    double zone_s;
    double clock_offset_s;
    enum file_relation relation;
    struct position station;
    unsigned keep; // enum keep
    bool subarrays;
    size_t jobs;
};

struct options options_create(struct pool *pool);

// The value is copied. Options that take a list add to it.
bool options_set(struct options *options, const char *name, const char *value, struct error *error);
