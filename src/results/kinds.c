#include "results/kinds.h"

#include "base/files.h"
#include "recording/recording.h"
#include "storage/h5.h"

#include <string.h>

static const char MERGE_COMMAND_LINE[] = "uwaproc merge ";

// NULL if the file holds no results.
static const struct output_kind *kind_of(const char *path) {
    struct pool pool = {0};
    const struct output_kind *kind = NULL;
    const hid_t file = h5_open_file(path);
    const char *command = file >= 0 && H5Aexists(file, "uwaproc_results") > 0
                              ? h5_text_attribute(file, "command", &pool)
                              : NULL;
    if (command && H5Lexists(file, "sweep", H5P_DEFAULT) > 0)
        kind = &SWEEP_RESULTS;
    else if (command && strncmp(command, MERGE_COMMAND_LINE, strlen(MERGE_COMMAND_LINE)) == 0)
        kind = &MERGED_RESULTS;
    else if (command)
        kind = &RUN_RESULTS;
    h5_close(file);
    pool_release(&pool);
    return kind;
}

static bool is_run(const char *path) {
    return kind_of(path) == &RUN_RESULTS;
}

static bool is_merged(const char *path) {
    return kind_of(path) == &MERGED_RESULTS;
}

static bool is_sweep(const char *path) {
    return kind_of(path) == &SWEEP_RESULTS;
}

static bool is_json(const char *path) {
    return file_starts_with(path, "{\"uwaproc_results\": ");
}

// Such as the first file of `--out *.h5`.
static const char *identify(const char *path) {
    struct pool pool = {0};
    struct recording recording;
    struct error ignored;
    const bool is_recording = recording_open(&recording, path, NULL, &pool, &ignored);
    recording_close(&recording);
    pool_release(&pool);
    return is_recording ? "a recording" : NULL;
}

const struct output_kind RUN_RESULTS = {"the results of an earlier run", "--out", is_run, identify};
const struct output_kind MERGED_RESULTS = {"the results of an earlier merge", "--out", is_merged,
                                           identify};
const struct output_kind SWEEP_RESULTS = {"the results of an earlier sweep", "--out", is_sweep,
                                          identify};
const struct output_kind JSON_RESULTS = {"the JSON that goes beside results", "--out", is_json,
                                         NULL};
