#include "pipeline/options.h"

#include "base/numbers.h"
#include "results/arrays.h"

#include <string.h>

enum { MAX_JOBS = 1024 };

struct options options_create(struct pool *pool) {
    return (struct options){.pool = pool,
                            .from_s = -INFINITY,
                            .to_s = INFINITY,
                            .sample_rate_hz = NAN,
                            .center_hz = NAN,
                            .start = NO_STAMP,
                            .zone_s = NAN,
                            .station = {NAN, NAN}};
}

// Each of these is given a copy of the value, and returns false if it is not of its form.

static bool set_recording(struct options *options, const char *value) {
    return text_list_add(&options->recordings, value, options->pool);
}

static bool set_gps(struct options *options, const char *value) {
    return text_list_add(&options->gps_logs, value, options->pool);
}

static bool set_station_gps(struct options *options, const char *value) {
    return text_list_add(&options->station_logs, value, options->pool);
}

static bool set_trial(struct options *options, const char *value) {
    options->trial = value;
    return true;
}

static bool set_out(struct options *options, const char *value) {
    options->out = value;
    return true;
}

static bool set_dataset(struct options *options, const char *value) {
    options->dataset = value;
    return true;
}

static bool set_receiver(struct options *options, const char *value) {
    return text_list_add_split(&options->receivers, value, options->pool);
}

static bool set_packet(struct options *options, const char *value) {
    return text_list_add_split(&options->packet_types, value, options->pool);
}

static bool set_channels(struct options *options, const char *value) {
    struct text_list parts = {0};
    size_t *channels = POOL_ARRAY(options->pool, size_t, MAX_CHANNELS);
    if (!channels || !text_list_add_split(&parts, value, options->pool))
        return false;
    bool taken[MAX_CHANNELS] = {false};
    for (size_t i = 0; i < parts.count; i++) {
        size_t channel = 0;
        if (!text_to_whole(parts.items[i], 0, MAX_CHANNELS - 1, &channel) || taken[channel])
            return false;
        taken[channel] = true;
        channels[i] = channel;
    }
    options->channels = channels;
    options->channel_count = parts.count;
    return true;
}

static bool set_number(const char *value, double least, double most, double *number) {
    double parsed = 0;
    if (!text_to_number(value, &parsed) || parsed < least || parsed > most)
        return false;
    *number = parsed;
    return true;
}

static bool set_from(struct options *options, const char *value) {
    return set_number(value, -1e12, options->to_s, &options->from_s);
}

static bool set_to(struct options *options, const char *value) {
    return set_number(value, options->from_s, 1e12, &options->to_s);
}

static bool set_sample_rate(struct options *options, const char *value) {
    return set_number(value, 1, MAX_SAMPLE_RATE_HZ, &options->sample_rate_hz);
}

static bool set_start_time(struct options *options, const char *value) {
    const struct stamp start = stamp_in_text(value);
    options->start = isnan(start.clock_s) ? options->start : start;
    return !isnan(start.clock_s);
}

static bool set_time_zone(struct options *options, const char *value) {
    const double zone_s = zone_in_text(value);
    options->zone_s = isnan(zone_s) ? options->zone_s : zone_s;
    return !isnan(zone_s);
}

static bool set_clock_offset(struct options *options, const char *value) {
    return set_number(value, -4e9, 4e9, &options->clock_offset_s);
}

static bool set_center_frequency(struct options *options, const char *value) {
    return set_number(value, 0, MAX_SAMPLE_RATE_HZ, &options->center_hz);
}

static bool set_files(struct options *options, const char *value) {
    if (strcmp(value, "consecutive") == 0)
        options->relation = FILES_CONSECUTIVE;
    else if (strcmp(value, "hydrophones") == 0)
        options->relation = FILES_HYDROPHONES;
    else
        return false;
    return true;
}

static bool set_station(struct options *options, const char *value) {
    struct position station;
    if (!position_parse(value, &station))
        return false;
    options->station = station;
    return true;
}

static bool set_keep(struct options *options, const char *value) {
    struct text_list parts = {0};
    text_list_add_split(&parts, value, options->pool);
    for (size_t i = 0; i < parts.count; i++) {
        unsigned kept = 0;
        for (unsigned bit = 0; bit < KEEP_COUNT; bit++)
            kept |= (unsigned)(strcmp(parts.items[i], KEEP_NAMES[bit]) == 0) << bit;
        if (!kept)
            return false;
        options->keep |= kept;
    }
    return true;
}

static bool set_subarrays(struct options *options, const char *value) {
    options->subarrays = strcmp(value, "yes") == 0;
    return options->subarrays || strcmp(value, "no") == 0;
}

static bool set_jobs(struct options *options, const char *value) {
    return text_to_whole(value, 1, MAX_JOBS, &options->jobs);
}

static const struct option {
    const char *name;
    bool (*set)(struct options *options, const char *value);
    const char *form;
} OPTIONS[] = {
    {"recording", set_recording, "a file or a folder"},
    {"gps", set_gps, "a file"},
    {"station-gps", set_station_gps, "a file"},
    {"trial", set_trial, "a file or a preset's name"},
    {"out", set_out, "a file"},
    {"dataset", set_dataset, "a path within the HDF5 file"},
    {"receiver", set_receiver, "names with commas between"},
    {"packet", set_packet, "names with commas between"},
    {"channels", set_channels, "different numbers from 0, such as 0,2"},
    {"from", set_from, "seconds into the recording, before --to"},
    {"to", set_to, "seconds into the recording, after --from"},
    {"sample-rate", set_sample_rate, "a rate in hertz, such as 96000"},
    {"start-time", set_start_time, "an ISO 8601 time, such as 2018-06-22T01:30:00Z"},
    {"time-zone", set_time_zone, "UTC or an offset from it, such as +09:00"},
    {"clock-offset", set_clock_offset, "the seconds to add to the recorder's clock, such as -2.5"},
    {"center-frequency", set_center_frequency, "the hertz that complex baseband is centred on"},
    {"files", set_files, "consecutive or hydrophones"},
    {"station", set_station, "latitude and longitude in degrees, such as 35.02,138.89"},
    {"keep", set_keep, "any of symbols,bits,baseband,sounding"},
    {"subarrays", set_subarrays, "yes or no"},
    {"jobs", set_jobs, "a number of threads from 1 to 1024"},
};

bool options_set(struct options *options, const char *name, const char *value,
                 struct error *error) {
    const char *names[COUNT_OF(OPTIONS)];
    for (size_t i = 0; i < COUNT_OF(OPTIONS); i++) {
        names[i] = OPTIONS[i].name;
        if (strcmp(name, names[i]) != 0)
            continue;
        const bool set = *value && OPTIONS[i].set(options, pool_format(options->pool, "%s", value));
        if (options->pool->failed)
            return FAIL_MEMORY(error);
        return set || FAIL(error, "--%s cannot be \"%s\"; give %s", name, value, OPTIONS[i].form);
    }
    return FAIL(error, "there is no option --%s; the nearest is --%s", name,
                text_nearest(name, names, COUNT_OF(names)));
}
