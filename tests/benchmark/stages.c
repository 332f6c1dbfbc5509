// Prints the seconds that one thread needs for a recording up to the end of each stage, as JSON.
// The first is the floor: libsndfile reading it to floats.
#include "stopwatch.h"

#include "acquire/finder.h"
#include "pipeline/selection.h"

#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>

enum stage { BASEBAND, FRONT_END, DETECTION, ACQUISITION };
enum { READ_SAMPLES = 1 << 16 };

struct job {
    const char *path;
    enum stage stage;
};

static void read_file(void *context) {
    static float samples[READ_SAMPLES];
    SF_INFO info = {0};
    SNDFILE *file = sf_open(((const struct job *)context)->path, SFM_READ, &info);
    while (file && sf_readf_float(file, samples, READ_SAMPLES / info.channels) > 0)
        continue;
    sf_close(file);
}

static bool run_stage(struct finder *finder, enum stage stage, struct error *error) {
    struct front_end *front_end = &finder->front_end;
    while (stage == BASEBAND && !front_end->stream.ended)
        if (!stream_advance(&front_end->stream, INFINITY, error))
            return false;
    while ((stage == FRONT_END || stage == DETECTION) && !front_end->ended) {
        const double keep_from_s =
            stage == DETECTION ? detector_needs_from_s(finder->detector) : INFINITY;
        if (!front_end_advance(front_end, keep_from_s, error) ||
            (stage == DETECTION &&
             !detector_advance(finder->detector, front_end->ended, &finder->detections, error)))
            return false;
    }
    while (stage == ACQUISITION && !finder->done) {
        struct packet *packet;
        if (!finder_step(finder, &packet, error))
            return false;
        finder_take_back(finder, packet);
    }
    return true;
}

static void run_job(void *context) {
    const struct job *job = context;
    struct pool pool = {0};
    struct error error;
    struct options options = options_create(&pool);
    struct warnings warnings = {.pool = &pool};
    struct inputs inputs = {0};
    struct selection selection = {0};
    struct finder finder = {0};
    struct workers *workers = workers_create(1, &error);
    const bool done =
        workers && options_set(&options, "recording", job->path, &error) &&
        inputs_open(&inputs, &options, &warnings, &pool, &error) &&
        selection_create(&selection, &inputs, &options, &warnings, &pool, &error) &&
        finder_open(&finder,
                    &(struct search_request){&inputs.trial.plan, selection.usable, &inputs.geometry,
                                             &inputs.recording, inputs.channels,
                                             inputs.channel_count, -INFINITY, INFINITY},
                    workers, &pool, &error) &&
        finder_get_ready(&finder, &error) && run_stage(&finder, job->stage, &error);
    finder_close(&finder);
    workers_destroy(workers);
    inputs_close(&inputs);
    pool_release(&pool);
    if (!done) {
        fprintf(stderr, "%s\n", error.message);
        exit(1);
    }
}

int main(int count, char **arguments) {
    static const char *const NAMES[] = {"reading and baseband", "front end", "detection",
                                        "acquisition"};
    if (count != 2)
        return 2;
    printf("{\"floor\": %g", least_time_s(read_file, &(struct job){arguments[1], BASEBAND}));
    for (enum stage stage = BASEBAND; stage <= ACQUISITION; stage++)
        printf(", \"%s\": %g", NAMES[stage],
               least_time_s(run_job, &(struct job){arguments[1], stage}));
    puts("}");
    return 0;
}
