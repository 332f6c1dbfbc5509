#include "sim/simulate.h"

#include "base/files.h"
#include "sim/gps_log.h"
#include "sim/mixer.h"

#include <stdlib.h>

static const char SIGNATURE[] = "uwaproc simulate";

enum side_file { TRUTH_FILE, TRIAL_FILE, GPS_FILE, SIDE_FILES };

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

static bool write_files(struct mixer *mixer, const struct simulation_request *request,
                        const char *const *paths, struct staged_file *sides,
                        const struct observer *observer, struct simulation_outcome *outcome,
                        struct pool *pool, struct error *error) {
    const struct scenario *scenario = request->scenario;
    text_list_add(&outcome->paths, request->out, pool);
    for (size_t i = 0; i < SIDE_FILES; i++) {
        if (paths[i] && text_list_has(&outcome->paths, paths[i]))
            return FAIL(error, "%s: is named for two outputs; give --gps another name", paths[i]);
        if (paths[i] && !(staged_file_begin(&sides[i], paths[i], &scenario->files, pool, error) &&
                          text_list_add(&outcome->paths, paths[i], pool)))
            return false;
    }
    const struct recording_header header = {scenario->sample_rate_hz, mixer->channels,
                                            scenario->start_utc_s, scenario->trial_text, true};
    struct recording_writer *writer =
        recording_writer_open(request->out, &header, &scenario->files, pool, error);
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
        done = !paths[kind] ||
               write_side_file(mixer, kind, &sides[kind], outcome->duration_s, pool, error);
    return done;
}

// A rehearsal's files are apt to be given the names of the real ones.
static bool spares_real_files(const char *out, const char *const *paths, struct error *error) {
    if (file_holds_data(out) && !recording_is_signed(out, SIGNATURE))
        return FAIL(error,
                    "%s: exists, and is no simulated recording; give another --out, or remove it",
                    out);
    if (paths[TRIAL_FILE] && file_holds_data(paths[TRIAL_FILE]) && !file_exists(paths[TRUTH_FILE]))
        return FAIL(error,
                    "%s: exists, and has no .truth.json to show that it is from a simulation; give "
                    "another --out, or remove it",
                    paths[TRIAL_FILE]);
    if (paths[GPS_FILE] && file_holds_data(paths[GPS_FILE]) && !is_simulated_log(paths[GPS_FILE]))
        return FAIL(error, "%s: exists, and is no simulated log; give another --gps, or remove it",
                    paths[GPS_FILE]);
    return true;
}

bool simulate(const struct simulation_request *request, const struct observer *observer,
              struct simulation_outcome *outcome, struct pool *pool, struct error *error) {
    const struct scenario *scenario = request->scenario;
    *outcome = (struct simulation_outcome){0};
    if (scenario->replay_paths.count > 0 && request->gps_path)
        return FAIL(error, "%s: a replay has no track; leave out --gps", scenario->origin);
    const char *const paths[SIDE_FILES] = {
        path_with_extension(request->out, ".truth.json", pool),
        path_is_hdf5(request->out) ? NULL : path_with_extension(request->out, ".trial.json", pool),
        request->gps_path};
    struct timetable timetable;
    struct mixer mixer = {0};
    struct staged_file sides[SIDE_FILES] = {{0}};
    struct warnings warnings = {
        .pool = pool, .listener = observer->warning, .context = observer->context};
    const bool done = spares_real_files(request->out, paths, error) &&
                      timetable_create(&timetable, scenario, request->packets, error) &&
                      mixer_open(&mixer, &timetable, request->jobs, &warnings, pool, error) &&
                      write_files(&mixer, request, paths, sides, observer, outcome, pool, error);
    for (size_t i = 0; i < SIDE_FILES; i++)
        staged_file_discard(&sides[i]);
    mixer_close(&mixer);
    return done;
}
