#include "sim/sweep.h"

#include "base/numbers.h"
#include "base/workers.h"
#include "pipeline/selection.h"
#include "results/design.h"
#include "results/writer.h"
#include "sim/burst_tally.h"

#include <string.h>

// Fewer draws of the channel than this say little of how much they differ.
enum { FEWEST_BURSTS = 8, BURSTS_PER_THREAD = 2 };

struct point {
    struct burst_setup setup;
    size_t receiver_count;
    const struct receiver **running; // NULL for one that has ended
    struct burst_tally *tallies;
    size_t first_burst;
    struct burst_counts *counts; // [burst of the batch][receiver]
    bool *succeeded;
};

struct sweeper {
    const struct sweep_request *request;
    const struct observer *observer;
    struct type_selection *types;
    size_t hydrophones;
    size_t combinations;
    size_t points;
    size_t points_done;
    struct workers *workers;
    struct sweep_row *rows;
    size_t row_count;
};

static void run_burst(void *context, size_t part) {
    const struct point *point = context;
    point->succeeded[part] =
        burst_run(&point->setup, point->first_burst + part, point->running, point->receiver_count,
                  point->counts + part * point->receiver_count);
}

// Bursts are taken in order and each receiver ends at its own, so the size of a batch changes
// nothing. Returns whether any receiver is still running.
static bool take_batch(const struct sweep_request *request, const struct point *point,
                       size_t batch) {
    bool running = false;
    for (size_t k = 0; k < point->receiver_count; k++) {
        struct burst_tally *tally = &point->tallies[k];
        for (size_t part = 0; point->running[k] && part < batch; part++) {
            burst_tally_add(tally, &point->counts[part * point->receiver_count + k]);
            if (tally->bursts >= FEWEST_BURSTS &&
                (tally->block_errors.sum >= (double)request->block_errors ||
                 tally->bursts * point->setup.waveform.blocks >= request->most_blocks))
                point->running[k] = NULL;
        }
        running |= point->running[k] != NULL;
    }
    return running;
}

static struct conditions conditions_at(const struct sweep_request *request, size_t combination) {
    double values[SWEEP_AXES];
    for (size_t axis = 0; axis < SWEEP_AXES; combination /= request->axes[axis++].count)
        values[axis] = request->axes[axis].values[combination % request->axes[axis].count];
    return (struct conditions){values[SWEEP_EBN0], values[SWEEP_DOPPLER], values[SWEEP_CFO],
                               values[SWEEP_TIME_LAG], values[SWEEP_FREQUENCY_LAG]};
}

static bool run_point(struct sweeper *sweeper, size_t type_index, size_t combination,
                      struct pool *pool, struct error *error) {
    const struct sweep_request *request = sweeper->request;
    const struct packet_type *type = &request->trial->plan.types[type_index];
    const struct type_selection *selection = &sweeper->types[type_index];
    const size_t count = selection->receiver_count;
    const size_t batch = BURSTS_PER_THREAD * workers_count(sweeper->workers);
    struct point point = {
        .setup = {.waveform = type->waveform,
                  .model = request->model,
                  .conditions = conditions_at(request, combination),
                  .hydrophones = sweeper->hydrophones,
                  .known_channel = request->known_channel,
                  .seed = request->seed},
        .receiver_count = count,
        .running = POOL_ARRAY(pool, const struct receiver *, count),
        .tallies = POOL_ARRAY(pool, struct burst_tally, count),
        .counts = POOL_ARRAY(pool, struct burst_counts, batch * count),
        .succeeded = POOL_ARRAY(pool, bool, batch),
    };
    burst_setup_complete(&point.setup, pool);
    if (pool->failed)
        return FAIL_MEMORY(error);
    for (size_t k = 0; k < count; k++)
        point.running[k] = selection->receivers[k].receiver;
    do {
        const double share = fmin((double)(point.first_burst * point.setup.waveform.blocks) /
                                      (double)request->most_blocks,
                                  1);
        if (!observer_allows(sweeper->observer,
                             ((double)sweeper->points_done + share) / (double)sweeper->points,
                             error))
            return false;
        memset(point.counts, 0, batch * count * sizeof *point.counts);
        workers_run(sweeper->workers,
                    &(struct task){.run = run_burst, .context = &point, .parts = batch});
        if (memchr(point.succeeded, false, batch))
            return FAIL_MEMORY(error);
        point.first_burst += batch;
    } while (take_batch(request, &point, batch));
    for (size_t k = 0; k < count; k++) {
        struct sweep_row *row = &sweeper->rows[sweeper->row_count++];
        *row = burst_tally_row(&point.tallies[k], &point.setup);
        row->packet_type = type->name;
        row->receiver = selection->receivers[k].name;
    }
    sweeper->points_done++;
    return true;
}

// A receiver can take the true channel only if it could hold an estimate as long.
static bool check_known_channel(const struct sweeper *sweeper, const struct packet_type *type,
                                struct error *error) {
    const struct sweep_request *request = sweeper->request;
    for (size_t i = 0; request->known_channel && i < sweeper->combinations; i++) {
        const struct conditions conditions = conditions_at(request, i);
        const size_t taps =
            tapped_channel_window(request->model, &conditions, &type->waveform).count;
        if (taps > type->waveform.most_known_taps)
            return FAIL(error,
                        "%s: the receivers of packet type %s can be given %zu taps, and the "
                        "channel has %zu; leave out --known-channel",
                        request->trial->source, type->name, type->waveform.most_known_taps, taps);
    }
    return true;
}

static bool check_lags(const struct sweeper *sweeper, struct error *error) {
    const struct trial *trial = sweeper->request->trial;
    for (size_t i = 0; i < trial->plan.type_count; i++)
        if (sweeper->types[i].reported && trial->plan.types[i].waveform.transmitters > 1)
            return true;
    for (size_t i = 0; i < sweeper->combinations; i++) {
        const struct conditions conditions = conditions_at(sweeper->request, i);
        if (conditions.time_lag_s != 0 || conditions.frequency_lag_hz != 0)
            return FAIL(error,
                        "%s: a lag needs a packet type with two transmitters or more; leave out "
                        "--time-lag and --frequency-lag",
                        trial->source);
    }
    return true;
}

static bool plan_sweep(struct sweeper *sweeper, struct warnings *warnings, struct pool *pool,
                       struct error *error) {
    const struct sweep_request *request = sweeper->request;
    const struct trial_plan *plan = &request->trial->plan;
    sweeper->types = POOL_ARRAY(pool, struct type_selection, plan->type_count);
    if (!(sweeper->types || FAIL_MEMORY(error)) ||
        !select_wanted_types(sweeper->types, request->trial, request->options, error))
        return false;
    sweeper->combinations = 1;
    for (size_t axis = 0; axis < SWEEP_AXES; axis++)
        sweeper->combinations *= request->axes[axis].count;
    for (size_t i = 0; i < plan->type_count; i++) {
        sweeper->types[i].reported &= plan->types[i].waveform.blocks > 0;
        if (sweeper->types[i].reported && !check_known_channel(sweeper, &plan->types[i], error))
            return false;
        sweeper->hydrophones = max_size(
            sweeper->hydrophones,
            request->hydrophones ? request->hydrophones : plan->types[i].waveform.transmitters);
    }
    if (!check_lags(sweeper, error) ||
        !select_receivers(sweeper->types, request->trial, request->options, sweeper->hydrophones,
                          warnings, pool, error))
        return false;
    size_t rows = 0;
    for (size_t i = 0; i < plan->type_count; i++) {
        for (size_t k = 0; request->known_channel && k < sweeper->types[i].receiver_count; k++)
            if (strcmp(sweeper->types[i].receivers[k].receiver->name, "best") == 0)
                return FAIL(error, "the receiver best always estimates the channel; give "
                                   "--receiver others, or leave out --known-channel");
        rows += sweeper->types[i].receiver_count * sweeper->combinations;
        sweeper->points += sweeper->types[i].receiver_count > 0 ? sweeper->combinations : 0;
    }
    sweeper->rows = POOL_ARRAY(pool, struct sweep_row, rows);
    return (rows > 0 || FAIL(error, "%s: none of the chosen packet types has blocks",
                             request->trial->source)) &&
           (sweeper->rows || FAIL_MEMORY(error));
}

static bool run_points(struct sweeper *sweeper, struct error *error) {
    sweeper->workers = workers_create(sweeper->request->options->jobs, error);
    bool done = sweeper->workers != NULL;
    for (size_t i = 0; done && i < sweeper->request->trial->plan.type_count * sweeper->combinations;
         i++) {
        struct pool pool = {0};
        const size_t type_index = i / sweeper->combinations;
        done = sweeper->types[type_index].receiver_count == 0 ||
               run_point(sweeper, type_index, i % sweeper->combinations, &pool, error);
        pool_release(&pool);
    }
    workers_destroy(sweeper->workers);
    return done;
}

bool sweep(const struct sweep_request *request, const struct observer *observer,
           struct sweep_row **rows, size_t *row_count, struct pool *pool, struct error *error) {
    const struct trial *trial = request->trial;
    const char *out = request->options->out;
    struct warnings warnings = {
        .pool = pool, .listener = observer->warning, .context = observer->context};
    struct sweeper sweeper = {.request = request, .observer = observer};
    struct results_writer writer = {0};
    const struct results_shape shape = {.tables = SWEEP_TABLES};
    const struct type_row *types = design_rows(&trial->plan, pool);
    struct text_list inputs = {0};
    for (size_t i = 0; i < trial->files.count; i++)
        text_list_add(&inputs, trial->files.items[i], pool);
    if (*request->model->path)
        text_list_add(&inputs, request->model->path, pool);
    bool done =
        plan_sweep(&sweeper, &warnings, pool, error) &&
        (!out || results_writer_open(&writer, out, &SWEEP_RESULTS, &shape, &inputs, pool, error)) &&
        run_points(&sweeper, error);
    if (done && out) {
        results_writer_add_rows(&writer, TABLE_TYPES, types, trial->plan.type_count);
        results_writer_add_rows(&writer, TABLE_SWEEP, sweeper.rows, sweeper.row_count);
        done = results_writer_commit(&writer,
                                     &(struct provenance){request->options->command, trial->text,
                                                          &inputs, &warnings.lines, NULL},
                                     error);
    }
    results_writer_close(&writer);
    *rows = sweeper.rows;
    *row_count = sweeper.row_count;
    return done;
}
