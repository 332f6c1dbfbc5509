#include "sim/simulate.h"

#include "base/files.h"
#include "sim/gps_log.h"
#include "sim/mixer.h"
#include "sim/truth.h"

#include <stdlib.h>

static const char SIGNATURE[] = "uwaproc simulate";

// The trial is written first, since the earlier truth is what vouches for the earlier trial.
enum side_file { TRIAL_FILE, TRUTH_FILE, GPS_FILE, SIDE_FILES };

static bool is_simulated_recording(const char *path) {
    return recording_is_signed(path, SIGNATURE);
}

static const struct output_kind RECORDING = {"a simulated recording", "--out",
                                             is_simulated_recording, NULL};
static const struct output_kind SIDE_KINDS[SIDE_FILES] = {
    {"a trial as simulate left it", "--out", is_simulated_trial, NULL},
    {"the truth of a simulation", "--out", is_simulated_truth, NULL},
    {"a simulated log", "--gps", is_simulated_log, NULL},
};

static bool write_side_file(const struct mixer *mixer, enum side_file kind,
                            struct staged_file *file, double duration_s, struct pool *pool,
                            struct error *error) {
    FILE *stream = fopen(file->temporary_path, "w");
    char *truth = kind == TRUTH_FILE ? cJSON_Print(mixer->truth) : NULL;
    if (stream && kind == GPS_FILE)
        write_gps_log(stream, &mixer->voyage, duration_s, pool);
    else if (stream && (truth || kind == TRIAL_FILE))
        fprintf(stream, "%s\n", truth ? truth : mixer->scenario->trial_text);
    const bool whole = stream && !ferror(stream) && !pool->failed && (truth || kind != TRUTH_FILE);
    free(truth);
    return staged_file_finish(file, stream && fclose(stream) == 0 && whole, error);
}

static bool begin_files(const struct simulation_request *request, const char *const *paths,
                        struct staged_file *sides, struct text_list *named, struct pool *pool,
                        struct error *error) {
    const struct text_list *inputs = &request->scenario->files;
    if (!output_check(request->out, &RECORDING, inputs, error))
        return false;
    text_list_add(named, request->out, pool);
    for (size_t i = 0; i < SIDE_FILES; i++) {
        if (!paths[i])
            continue;
        if (text_list_has(named, paths[i]))
            return FAIL(error, "%s: is named for two outputs; give --gps another name", paths[i]);
        if (!staged_file_begin(&sides[i], paths[i], &SIDE_KINDS[i], inputs, pool, error))
            return false;
        text_list_add(named, paths[i], pool);
    }
    return !pool->failed || FAIL_MEMORY(error);
}

static bool write_files(struct mixer *mixer, const struct simulation_request *request,
                        struct staged_file *sides, const struct observer *observer,
                        struct simulation_outcome *outcome, struct pool *pool,
                        struct error *error) {
    const struct scenario *scenario = request->scenario;
    const struct recording_header header = {scenario->sample_rate_hz, mixer->channels,
                                            scenario->start_utc_s, scenario->trial_text, true};
    struct recording_writer *writer =
        recording_writer_open(request->out, &RECORDING, &header, &scenario->files, pool, error);
    if (!writer)
        return false;
    recording_writer_sign(writer, SIGNATURE);
    outcome->packets = mixer->timetable.packets;
    outcome->duration_s = mixer_record(mixer, writer, observer, error);
    if (isnan(outcome->duration_s)) {
        recording_writer_discard(writer);
        return false;
    }
    bool done = recording_writer_close(writer, error);
    for (enum side_file kind = 0; done && kind < SIDE_FILES; kind++)
        done = !sides[kind].path ||
               write_side_file(mixer, kind, &sides[kind], outcome->duration_s, pool, error);
    return done;
}

bool simulate(const struct simulation_request *request, const struct observer *observer,
              struct simulation_outcome *outcome, struct pool *pool, struct error *error) {
    const struct scenario *scenario = request->scenario;
    *outcome = (struct simulation_outcome){0};
    if (scenario->replay_paths.count > 0 && request->gps_path)
        return FAIL(error, "%s: a replay has no track; leave out --gps", scenario->origin);
    const char *const paths[SIDE_FILES] = {
        path_is_hdf5(request->out) ? NULL : path_with_extension(request->out, ".trial.json", pool),
        path_with_extension(request->out, ".truth.json", pool), request->gps_path};
    struct timetable timetable;
    struct mixer mixer = {0};
    struct staged_file sides[SIDE_FILES] = {{0}};
    struct warnings warnings = {
        .pool = pool, .listener = observer->warning, .context = observer->context};
    const bool done = begin_files(request, paths, sides, &outcome->paths, pool, error) &&
                      timetable_create(&timetable, scenario, request->packets, error) &&
                      mixer_open(&mixer, &timetable, request->jobs, &warnings, pool, error) &&
                      write_files(&mixer, request, sides, observer, outcome, pool, error);
    for (size_t i = 0; i < SIDE_FILES; i++)
        staged_file_discard(&sides[i]);
    mixer_close(&mixer);
    return done;
}
