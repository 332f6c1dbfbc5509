#include "sim/simulate.h"

#include "base/files.h"
#include "base/numbers.h"
#include "recording/writer.h"
#include "sim/ambient.h"
#include "sim/gps_log.h"
#include "sim/paths.h"
#include "sim/replay.h"
#include "sim/truth.h"

#include <stdlib.h>

static const double TAIL_S = 1;
static const double LONGEST_S = 7 * 86400;

// A packet is made this long before it is sent, which covers the margins of what is heard.
static const double LEAD_S = 12;

// Full scale lies this far above the loudest direct path or the noise.
static const double HEADROOM = 4;

struct sound_in_water {
    struct pool pool;
    struct heard heard;
    struct polyphase filter;
    struct sound_in_water *next;
};

struct simulation {
    const struct scenario *scenario;
    struct workers *workers;
    struct voyage voyage;
    struct replay replay;
    struct noise_source noise;
    size_t channels;
    size_t packets;
    size_t each;
    struct sending next; // its number is `packets` after the last
    double end_s;        // of the sound so far
    double full_scale;   // micropascals
    struct sound_in_water *sounds;
    float *frames;
    float complex *scratch;
    cJSON *truth;
    cJSON *true_packets;
};

static struct sending sending_at(const struct simulation *simulation, size_t number,
                                 double start_s) {
    const struct scenario *scenario = simulation->scenario;
    const size_t type =
        scenario->schedule.types[number / simulation->each % scenario->schedule.type_count];
    return (struct sending){number, &scenario->trial.plan.types[type],
                            &scenario->trial.payloads[type], start_s};
}

static struct sending following(const struct simulation *simulation, const struct sending *last) {
    const struct schedule *schedule = &simulation->scenario->schedule;
    const bool ends_round = (last->number + 1) % (simulation->each * schedule->type_count) == 0;
    const double step_s = isnan(last->type->period_s) ? last->type->duration_s + schedule->gap_s
                                                      : last->type->period_s;
    return sending_at(simulation, last->number + 1,
                      last->start_s + step_s + (ends_round ? schedule->round_gap_s : 0));
}

// When the last packet has been sent.
static double schedule_end_s(const struct simulation *simulation) {
    struct sending sending = simulation->next;
    while (sending.number + 1 < simulation->packets && sending.start_s < LONGEST_S)
        sending = following(simulation, &sending);
    return sending.start_s + sending.type->duration_s;
}

static double choose_full_scale(const struct simulation *simulation) {
    const struct scenario *scenario = simulation->scenario;
    const double noise = sqrt(ambient_power(&scenario->ambient, 0, scenario->sample_rate_hz / 2));
    double signal = 0;
    for (struct sending sending = simulation->next; sending.number < simulation->packets;
         sending = following(simulation, &sending)) {
        const struct packet_type *type = sending.type;
        if (!isnan(scenario->ambient.snr_db))
            signal = fmax(signal,
                          4 * sqrt(pow(10, scenario->ambient.snr_db / 10) *
                                   ambient_power(&scenario->ambient, type->low_hz, type->high_hz)));
        for (int part = 0; isnan(scenario->ambient.snr_db) && part <= 4; part++) {
            const double range_m =
                cabs(voyage_pose(&simulation->voyage, sending.start_s + type->duration_s * part / 4)
                         .position_m);
            signal =
                fmax(signal, M_SQRT2 * pow(10, scenario->source.level_db / 20) / fmax(range_m, 1));
        }
    }
    return HEADROOM * (signal + 2 * noise);
}

static bool send_next(struct simulation *simulation) {
    const struct scenario *scenario = simulation->scenario;
    struct sound_in_water *sound = calloc(1, sizeof *sound);
    if (!sound)
        return false;
    sound->next = simulation->sounds;
    simulation->sounds = sound;
    struct heard *heard = &sound->heard;
    *heard =
        simulation->replay.count
            ? replay_packet(&simulation->replay, &simulation->next, &sound->pool)
            : propagate(&simulation->voyage, &simulation->next, simulation->workers, &sound->pool);
    const struct baseband *baseband = &heard->baseband;
    const double edge = heard->reach_hz / baseband->rate_hz;
    sound->filter = interpolator_lowpass(edge, 1 - edge, GRADE_RECEIVE, &sound->pool);
    if (sound->pool.failed)
        return false;
    const double gain = sqrt(pow(10, scenario->ambient.snr_db / 10) /
                             heard_snr(heard, &simulation->next, &scenario->ambient));
    if (isfinite(gain))
        vector_scale(baseband->samples, (float)gain, baseband->channels * baseband->count,
                     baseband->samples);
    simulation->end_s =
        fmax(simulation->end_s,
             heard->origin_s + (double)baseband->count / baseband->rate_hz * heard->stretch);
    const bool added =
        truth_add_packet(simulation->true_packets, heard, &simulation->next, scenario);
    simulation->next = following(simulation, &simulation->next);
    return added;
}

// Returns whether any of the sound is still to come.
static bool add_sound(const struct simulation *simulation, const struct sound_in_water *sound,
                      double first_s) {
    const struct heard *heard = &sound->heard;
    const struct baseband *baseband = &heard->baseband;
    const double own_s = (first_s - heard->origin_s) / heard->stretch;
    const double step_s = 1 / (simulation->scenario->sample_rate_hz * heard->stretch);
    for (size_t h = 0; own_s + NOISE_FRAMES * step_s > 0 && h < baseband->channels; h++) {
        const struct interpolator_input input = {.samples = baseband_channel(baseband, h),
                                                 .count = baseband->count};
        interpolate(&sound->filter, &input, own_s * baseband->rate_hz, step_s * baseband->rate_hz,
                    NOISE_FRAMES, simulation->scratch);
        vector_rotate(simulation->scratch, NOISE_FRAMES, 1, own_s * baseband->center_hz,
                      step_s * baseband->center_hz, simulation->scratch);
        for (size_t i = 0; i < NOISE_FRAMES; i++)
            simulation->frames[i * baseband->channels + h] += crealf(simulation->scratch[i]);
    }
    return (own_s + NOISE_FRAMES * step_s) * baseband->rate_hz < (double)baseband->count;
}

static void drop_sound(struct sound_in_water **link) {
    struct sound_in_water *sound = *link;
    *link = sound->next;
    pool_release(&sound->pool);
    free(sound);
}

// Returns the recording's duration, or NaN on failure.
static double record(struct simulation *simulation, struct recording_writer *writer,
                     const struct observer *observer, struct error *error) {
    const double rate_hz = simulation->scenario->sample_rate_hz;
    const double planned_s = schedule_end_s(simulation);
    for (int64_t first = 0;; first += NOISE_FRAMES) {
        const double first_s = (double)first / rate_hz;
        while (simulation->next.number < simulation->packets &&
               simulation->next.start_s - LEAD_S < first_s + NOISE_FRAMES / rate_hz)
            if (!send_next(simulation) && !FAIL_MEMORY(error))
                return NAN;
        if (simulation->next.number == simulation->packets && first_s >= simulation->end_s + TAIL_S)
            return first_s;
        if (!observer_allows(observer, first_s / (planned_s + TAIL_S), error))
            return NAN;
        noise_source_run(&simulation->noise, simulation->frames);
        for (struct sound_in_water **link = &simulation->sounds; *link;)
            if (add_sound(simulation, *link, first_s))
                link = &(*link)->next;
            else
                drop_sound(link);
        for (size_t i = 0; i < NOISE_FRAMES * simulation->channels; i++)
            simulation->frames[i] /= (float)simulation->full_scale;
        recording_writer_add(writer, simulation->frames, NOISE_FRAMES);
    }
}

static bool prepare(struct simulation *simulation, const struct simulation_request *request,
                    struct warnings *warnings, struct pool *pool, struct error *error) {
    const struct scenario *scenario = request->scenario;
    const struct schedule *schedule = &scenario->schedule;
    simulation->scenario = scenario;
    simulation->each = request->packets ? 1 : schedule->each;
    simulation->packets = request->packets
                              ? request->packets
                              : schedule->rounds * schedule->type_count * schedule->each;
    simulation->next = sending_at(simulation, 0, schedule->first_s);
    if (schedule_end_s(simulation) > LONGEST_S)
        return FAIL(error, "%s: would last over a week; send fewer --packets", scenario->origin);
    if (scenario->replay_paths.count > 0 && request->gps_path)
        return FAIL(error, "%s: a replay has no track; leave out --gps", scenario->origin);
    if (scenario->replay_paths.count > 0 &&
        !replay_open(&simulation->replay, scenario, warnings, pool, error))
        return false;
    simulation->channels =
        simulation->replay.count ? simulation->replay.hydrophones : scenario->hydrophone_count;
    simulation->voyage = voyage_create(scenario, schedule_end_s(simulation) + LEAD_S, pool);
    simulation->noise = noise_source_create(scenario, simulation->channels, pool);
    simulation->frames = POOL_ARRAY(pool, float, NOISE_FRAMES * simulation->channels);
    simulation->scratch = POOL_ARRAY(pool, float complex, NOISE_FRAMES);
    if (pool->failed)
        return FAIL_MEMORY(error);
    simulation->full_scale = choose_full_scale(simulation);
    simulation->truth = cJSON_CreateObject();
    const bool has_truth =
        cJSON_AddTrueToObject(simulation->truth, "simulated") &&
        cJSON_AddNumberToObject(simulation->truth, "seed", (double)scenario->seed) &&
        cJSON_AddNumberToObject(simulation->truth, "full_scale_db",
                                20 * log10(simulation->full_scale));
    simulation->true_packets = cJSON_AddArrayToObject(simulation->truth, "packets");
    if (!has_truth || !simulation->true_packets)
        return FAIL_MEMORY(error);
    simulation->workers = workers_create(request->jobs, error);
    return simulation->workers != NULL;
}

enum side_file { TRUTH_FILE, TRIAL_FILE, GPS_FILE, SIDE_FILES };

static bool write_side_file(const struct simulation *simulation, enum side_file kind,
                            struct staged_file *file, double duration_s, struct pool *pool,
                            struct error *error) {
    FILE *stream = fopen(file->temporary_path, "w");
    char *truth = kind == TRUTH_FILE ? cJSON_Print(simulation->truth) : NULL;
    if (stream && kind == GPS_FILE)
        write_gps_log(stream, &simulation->voyage, duration_s, pool);
    else if (stream && (truth || kind == TRIAL_FILE))
        fprintf(stream, "%s\n", truth ? truth : simulation->scenario->trial_text);
    const bool whole = stream && !ferror(stream) && !pool->failed && (truth || kind != TRUTH_FILE);
    free(truth);
    return staged_file_finish(file, stream && fclose(stream) == 0 && whole, error);
}

static bool write_files(struct simulation *simulation, const struct simulation_request *request,
                        struct staged_file *sides, const struct observer *observer,
                        struct simulation_outcome *outcome, struct pool *pool,
                        struct error *error) {
    const struct scenario *scenario = request->scenario;
    const char *const paths[SIDE_FILES] = {
        path_with_extension(request->out, ".truth.json", pool),
        path_is_hdf5(request->out) ? NULL : path_with_extension(request->out, ".trial.json", pool),
        request->gps_path};
    text_list_add(&outcome->paths, request->out, pool);
    for (size_t i = 0; i < SIDE_FILES; i++) {
        if (paths[i] && text_list_has(&outcome->paths, paths[i]))
            return FAIL(error, "%s: is named for two outputs; give --gps another name", paths[i]);
        if (paths[i] && !(staged_file_begin(&sides[i], paths[i], &scenario->files, pool, error) &&
                          text_list_add(&outcome->paths, paths[i], pool)))
            return false;
    }
    const struct recording_header header = {scenario->sample_rate_hz, simulation->channels,
                                            scenario->start_utc_s, scenario->trial_text, true};
    struct recording_writer *writer =
        recording_writer_open(request->out, &header, &scenario->files, pool, error);
    if (!writer)
        return false;
    outcome->packets = simulation->packets;
    outcome->duration_s = record(simulation, writer, observer, error);
    if (isnan(outcome->duration_s)) {
        recording_writer_discard(writer);
        return false;
    }
    bool done = recording_writer_close(writer, error);
    for (enum side_file kind = 0; done && kind < SIDE_FILES; kind++)
        done = !paths[kind] ||
               write_side_file(simulation, kind, &sides[kind], outcome->duration_s, pool, error);
    return done;
}

static bool holds_data(const char *path) {
    int64_t size_bytes = 0;
    struct error ignored;
    return path && file_check_readable(path, &size_bytes, &ignored) && size_bytes > 0;
}

// A rehearsal's files are apt to be given the names of the real ones.
static bool spares_real_files(const struct simulation_request *request, struct pool *pool,
                              struct error *error) {
    if (holds_data(request->out) &&
        !file_exists(path_with_extension(request->out, ".truth.json", pool)))
        return FAIL(error,
                    "%s: exists, and has no .truth.json to show that it is simulated; give another "
                    "--out, or remove it",
                    request->out);
    if (holds_data(request->gps_path) && !is_simulated_log(request->gps_path))
        return FAIL(error, "%s: exists, and is no simulated log; give another --gps, or remove it",
                    request->gps_path);
    return true;
}

bool simulate(const struct simulation_request *request, const struct observer *observer,
              struct simulation_outcome *outcome, struct pool *pool, struct error *error) {
    struct simulation simulation = {0};
    struct staged_file sides[SIDE_FILES] = {{0}};
    struct warnings warnings = {
        .pool = pool, .listener = observer->warning, .context = observer->context};
    *outcome = (struct simulation_outcome){0};
    const bool done = spares_real_files(request, pool, error) &&
                      prepare(&simulation, request, &warnings, pool, error) &&
                      write_files(&simulation, request, sides, observer, outcome, pool, error);
    for (size_t i = 0; i < SIDE_FILES; i++)
        staged_file_discard(&sides[i]);
    while (simulation.sounds)
        drop_sound(&simulation.sounds);
    cJSON_Delete(simulation.truth);
    workers_destroy(simulation.workers);
    return done;
}
