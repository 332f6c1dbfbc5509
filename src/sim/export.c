#include "sim/export.h"

#include "base/files.h"
#include "base/numbers.h"
#include "dsp/interpolator.h"
#include "results/reader.h"
#include "results/sounding_group.h"
#include "sim/measured_channel.h"

#include <string.h>

// Taps that only just sample their band are interpolated, so that a replay can use all of it.
static const double LEAST_OVERSAMPLING = 1.4;

// The format starts at time 0 and delay 0, so both axes are shifted. Each receiver keeps its level
// against the others, and their mean energy is 1.
static void take_responses(const struct sounding *sounding, size_t transmitter,
                           struct measured_channel *channel, struct pool *pool) {
    const size_t factor = channel->taps / sounding->delays.count;
    const struct polyphase filter = interpolator_lowpass(0.47, 0.53, GRADE_RECEIVE, pool);
    const size_t count = channel->times * channel->receivers * channel->taps;
    channel->responses = POOL_ARRAY(pool, float complex, count);
    for (size_t i = 0; !pool->failed && i < channel->times * channel->receivers; i++) {
        const size_t time = min_size(i / channel->receivers, sounding->times.count - 1);
        const struct interpolator_input input = {
            .samples = sounding_response(
                sounding, time, i % channel->receivers * sounding->transmitters + transmitter),
            .count = sounding->delays.count};
        interpolate(&filter, &input, 0, 1 / (double)factor, channel->taps,
                    channel->responses + i * channel->taps);
    }
    if (!pool->failed)
        vector_scale(channel->responses,
                     (float)sqrt((double)(channel->times * channel->receivers) /
                                 vector_energy(channel->responses, count)),
                     count, channel->responses);
}

static void take_phases(const struct sounding *sounding, struct measured_channel *channel,
                        struct pool *pool) {
    if (strcmp(sounding->source, "blocks") != 0 || sounding->times.count < 2)
        return;
    const double samples_per_time = channel->delay_rate_hz / channel->time_rate_hz;
    channel->phase_moves_delay = true;
    channel->phase_count = (size_t)ceil((double)channel->times * samples_per_time);
    channel->phases_rad = POOL_ARRAY(pool, double, channel->phase_count * channel->receivers);
    for (size_t i = 0; channel->phases_rad && i < channel->phase_count * channel->receivers; i++) {
        const size_t sample = i / channel->receivers;
        const double position = (double)sample / samples_per_time;
        const size_t time = min_size((size_t)position, channel->times - 2);
        const double *before =
            sounding->phases_rad + time * channel->receivers + i % channel->receivers;
        channel->phases_rad[i] =
            *before + (position - (double)time) * (before[channel->receivers] - *before);
    }
}

static bool export_sounding(const struct export_request *request,
                            const struct stored_results *results, size_t row, const char *path,
                            struct pool *pool, struct error *error) {
    struct sounding sounding;
    const hid_t file = h5_open_file(request->results_path);
    const bool read = sounding_group_read(file, row, &sounding, pool);
    h5_close(file);
    const size_t packet =
        (size_t)((const struct sounding_row *)results->rows[TABLE_SOUNDINGS])[row].packet;
    if (!read || packet >= results->counts[TABLE_PACKETS])
        return FAIL(error, "%s: sounding %zu is damaged; run uwaproc again", request->results_path,
                    row);
    size_t transmitter = 0;
    while (transmitter < sounding.transmitters &&
           sounding.transmitter_numbers[transmitter] != (double)request->transmitter)
        transmitter++;
    if (transmitter == sounding.transmitters)
        return FAIL(error, "%s: sounding %zu has no transmitter %zu; give another --transmitter",
                    request->results_path, row, request->transmitter);
    const double scale =
        ((const struct packet_row *)results->rows[TABLE_PACKETS])[packet].doppler_scale;
    const size_t factor =
        sounding.bandwidth_hz * sounding.delays.step * LEAST_OVERSAMPLING > 1 ? 2 : 1;
    struct measured_channel channel = {
        .center_hz = sounding.center_hz,
        .delay_rate_hz = (double)factor / sounding.delays.step,
        .time_rate_hz = 1 / sounding.times.step,
        .stretch = isnan(scale) ? 1 : 1 / (1 + scale),
        .times = max_size(sounding.times.count, 2), // a spline needs two
        .receivers = sounding.hydrophones,
        .taps = factor * sounding.delays.count,
    };
    take_responses(&sounding, transmitter, &channel, pool);
    take_phases(&sounding, &channel, pool);
    const struct text_list inputs = {(const char *[]){request->results_path}, 1};
    return (!pool->failed || FAIL_MEMORY(error)) &&
           measured_channel_write(&channel, path, &inputs, pool, error);
}

// A tone measures one frequency only.
static bool is_wideband(const struct sounding_row *row) {
    return strcmp(row->source, "tone") != 0;
}

// NULL for a row that is not wanted.
static const char *path_of_row(const struct export_request *request,
                               const struct sounding_row *rows, size_t row, size_t chosen,
                               struct pool *pool) {
    if (request->row != EXPORT_ALL)
        return row == chosen ? request->out : NULL;
    const char *ending = pool_format(pool, "-%zu%s", row, path_extension(request->out));
    return is_wideband(&rows[row]) ? path_with_extension(request->out, ending, pool) : NULL;
}

bool export_channels(const struct export_request *request, struct text_list *written,
                     struct pool *pool, struct error *error) {
    struct stored_results results;
    if (!results_read(request->results_path, &results, pool, error))
        return false;
    const struct sounding_row *rows = results.rows[TABLE_SOUNDINGS];
    const size_t count = results.counts[TABLE_SOUNDINGS];
    size_t chosen = count;
    for (size_t row = 0; row < count; row++)
        if (is_wideband(&rows[row]) &&
            (request->row >= 0 ? row == (size_t)request->row
                               : chosen == count || rows[row].snapshots > rows[chosen].snapshots))
            chosen = row;
    if (chosen == count)
        return FAIL(error, "%s: %s", request->results_path,
                    request->row >= 0 && count > 0
                        ? "has no such sounding, or it is a tone; give --sounding a row of its "
                          "table soundings"
                        : "has no wideband sounding; run uwaproc again with --keep sounding");
    const struct text_list inputs = {(const char *[]){request->results_path}, 1};
    for (size_t row = 0; row < count; row++) {
        const char *path = path_of_row(request, rows, row, chosen, pool);
        if (path && !output_check(path, &EXPORTED_CHANNEL, &inputs, error))
            return false;
    }
    for (size_t row = 0; row < count; row++) {
        const char *path = path_of_row(request, rows, row, chosen, pool);
        if (!path)
            continue;
        struct pool scratch = {0};
        const bool exported = export_sounding(request, &results, row, path, &scratch, error);
        pool_release(&scratch);
        if (!exported || !(text_list_add(written, path, pool) || FAIL_MEMORY(error)))
            return false;
    }
    return true;
}
