#include "pipeline/run.h"

#include "base/numbers.h"
#include "base/utc.h"
#include "pipeline/doubts.h"
#include "pipeline/shard.h"
#include "results/design.h"

// With more baseband than this, a spare packet in the queue is not worth its memory.
enum { AMPLE_BASEBAND_BYTES = 64 << 20 };

struct queued_job {
    struct packet_job job;
    struct task task; // of no parts for a type that is not reported
};

struct run {
    const struct options *options;
    const struct observer *observer;
    struct warnings warnings;
    struct inputs inputs;
    struct selection selection;
    struct results_writer writer;
    struct ledger ledger;
    struct doubts doubts;
    struct workers *workers;
    struct finder finder;
    struct shard shard;
    // A ring, so that packets are recorded in order whichever thread finishes first.
    struct queued_job *queue;
    size_t queue_size;
    size_t started;
    size_t released; // to the workers
    size_t retired;
};

static bool open_run(struct run *run, struct pool *pool, struct error *error) {
    const struct options *options = run->options;
    if (!inputs_open(&run->inputs, options, &run->warnings, pool, error) ||
        !selection_create(&run->selection, &run->inputs, options, &run->warnings, pool, error))
        return false;
    run->workers = workers_create(options->jobs, error);
    if (!run->workers)
        return false;
    run->ledger = ledger_create(&run->inputs, &run->selection, &run->writer, pool);
    run->queue_size = workers_count(run->workers) + 1;
    run->queue = POOL_ARRAY(pool, struct queued_job, run->queue_size);
    const struct search_request request = {
        .plan = &run->inputs.trial.plan,
        .usable = run->selection.usable,
        .geometry = &run->inputs.geometry,
        .recording = &run->inputs.recording,
        .channels = run->inputs.channels,
        .channel_count = run->inputs.channel_count,
        .from_s = shard_search_from_s(options, &run->inputs.trial.plan),
        .to_s = options->to_s,
    };
    return finder_open(&run->finder, &request, run->workers, pool, error) &&
           results_writer_open(&run->writer, options->out ? options->out : "results.h5",
                               &RUN_RESULTS, &run->selection.shape, &run->inputs.paths, pool,
                               error) &&
           finder_get_ready(&run->finder, error);
}

static struct queued_job *oldest(const struct run *run) {
    return &run->queue[run->retired % run->queue_size];
}

static void release_jobs(struct run *run) {
    while (run->released < run->started)
        workers_start(run->workers, &run->queue[run->released++ % run->queue_size].task);
}

// Waits for the oldest packet and records it, or with a NULL error just drops it.
static bool retire(struct run *run, struct error *error) {
    struct queued_job *queued = oldest(run);
    struct packet_job *job = &queued->job;
    const bool reported = queued->task.parts > 0;
    if (run->retired == run->released || !workers_is_done(run->workers, &queued->task))
        release_jobs(run);
    workers_finish(run->workers, &queued->task);
    run->retired++;
    bool done = !reported || job->done;
    if (error && !done)
        *error = job->error;
    if (error && done) {
        if (reported)
            doubts_add(&run->doubts, job);
        run->doubts.unreported_packets += !reported;
        done = ledger_add(&run->ledger, job->packet, reported ? &job->results : NULL, error);
    }
    finder_take_back(&run->finder, job->packet);
    return done;
}

static void start(struct run *run, struct packet *packet) {
    const bool reported = run->selection.types[packet->signature->type_index].reported;
    const bool owned = shard_take(&run->shard, run->options, packet, reported);
    run->finder.to_s = shard_search_to_s(&run->shard, run->options);
    if (!owned) {
        finder_take_back(&run->finder, packet);
        return;
    }
    struct queued_job *queued = &run->queue[run->started++ % run->queue_size];
    queued->job =
        (struct packet_job){.inputs = &run->inputs, .selection = &run->selection, .packet = packet};
    queued->task = (struct task){
        .run = packet_job_run, .context = &queued->job, .parts = reported, .is_long = true};
}

static bool report_progress(const struct run *run, struct error *error) {
    const double first_s = run->finder.front_end.stream.first_s;
    const double last_s = fmin(recording_duration_s(&run->inputs.recording), run->options->to_s);
    const double reached_s = run->retired < run->started ? oldest(run)->job.packet->start_s
                                                         : finder_position_s(&run->finder);
    return observer_allows(run->observer, (fmin(reached_s, last_s) - first_s) / (last_s - first_s),
                           error);
}

static bool process(struct run *run, struct error *error) {
    while (!run->finder.done || run->retired < run->started) {
        // Reading keeps all threads busy and acquisition does not, so a packet is received while
        // the next is acquired.
        if (run->finder.done || run->finder.front_end.stream.ended ||
            finder_will_acquire(&run->finder))
            release_jobs(run);
        const size_t waiting = run->started - run->retired;
        const size_t most =
            run->queue_size - (run->finder.front_end.stream.store.bytes > AMPLE_BASEBAND_BYTES);
        if (waiting > 0 &&
            (waiting >= most || run->finder.done ||
             (run->retired < run->released && workers_is_done(run->workers, &oldest(run)->task)))) {
            if (!retire(run, error))
                return false;
        } else {
            struct packet *packet;
            if (!finder_step(&run->finder, &packet, error))
                return false;
            if (packet)
                start(run, packet);
        }
        if (!report_progress(run, error))
            return false;
    }
    return true;
}

static bool conclude(struct run *run, struct outcome *outcome, struct pool *pool,
                     struct error *error) {
    doubts_warn(&run->doubts, &run->inputs, &run->finder, &run->warnings);
    outcome->summary = ledger_summary(&run->ledger, &outcome->summary_count, pool);
    const struct recording *recording = &run->inputs.recording;
    outcome->start =
        recording->start_zone
            ? pool_format(pool, "%s, from %s in %s", utc_format(recording->start_utc_s).text,
                          recording->start_source, recording->start_zone)
            : NULL;
    outcome->unread_files = recording_fault_count(recording);
    outcome->hdf5_path = run->writer.hdf5_name.path;
    outcome->json_path = run->writer.json_name.path;
    const struct provenance provenance = {run->options->command ? run->options->command : "",
                                          run->inputs.trial.text, &run->inputs.paths,
                                          &run->warnings.lines, outcome->start};
    const struct type_row *types = design_rows(&run->inputs.trial.plan, pool);
    if (pool->failed)
        return FAIL_MEMORY(error);
    results_writer_add_rows(&run->writer, TABLE_SUMMARY, outcome->summary, outcome->summary_count);
    results_writer_add_rows(&run->writer, TABLE_TYPES, types, run->inputs.trial.plan.type_count);
    cJSON *origin = provenance_to_json(&provenance);
    pool->failed |= !shard_describe(&run->shard, run->options, &run->ledger, origin, pool);
    return results_writer_commit_json(&run->writer, origin, error);
}

bool run_pipeline(const struct options *options, const struct observer *observer,
                  struct outcome *outcome, struct pool *pool, struct error *error) {
    struct run *run = POOL_NEW(pool, struct run);
    if (!run)
        return FAIL_MEMORY(error);
    run->options = options;
    run->observer = observer;
    run->warnings = (struct warnings){
        .pool = pool, .listener = observer->warning, .context = observer->context};
    const bool done =
        open_run(run, pool, error) && process(run, error) && conclude(run, outcome, pool, error);
    while (run->retired < run->started)
        retire(run, NULL);
    finder_close(&run->finder);
    workers_destroy(run->workers);
    results_writer_close(&run->writer);
    inputs_close(&run->inputs);
    return done;
}

void describe_unread_files(const struct outcome *outcome, struct error *error) {
    error_set(
        error,
        "the results were written, but %zu of the files could not be used; the warnings say why",
        outcome->unread_files);
}
