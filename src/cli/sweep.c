// uwaproc sweep
#include "sim/sweep.h"
#include "cli/command.h"
#include "cli/console.h"
#include "description/sequences.h"
#include "recording/recording.h"
#include "tables/paper_tables.h"

#include <math.h>

enum { MOST_VALUES = 1000 };

static const struct axis_option {
    const char *name;
    const char *fallback;
    double least;
    double most;
} AXES[SWEEP_AXES] = {
    {"ebn0", "0:2:12", -50, 200}, {"doppler", "0", 0, 1e4},          {"cfo", "0", -1e5, 1e5},
    {"time-lag", "0", 0, 1},      {"frequency-lag", "0", -1e4, 1e4},
};

// A number, or FIRST:STEP:LAST.
static bool add_values(const char *text, double *values, size_t *count) {
    double first = 0;
    double step = 1;
    const char *end = text_scan_number(text, &first);
    double last = first;
    if (end && *end == ':') {
        end = text_scan_number(end + 1, &step);
        end = end && *end == ':' ? text_scan_number(end + 1, &last) : NULL;
    }
    const double steps = floor((last - first) / step + 1e-9);
    if (!end || *end || !(steps >= 0 && steps < (double)(MOST_VALUES - *count)))
        return false;
    for (size_t i = 0; i <= (size_t)steps; i++)
        values[(*count)++] = round(1e12 * (first + (double)i * step)) / 1e12;
    return true;
}

static bool parse_axis(struct invocation *invocation, const struct axis_option *axis,
                       struct value_list *list) {
    const char *text = own_value(invocation, axis->name);
    struct text_list parts = {0};
    double *values = POOL_ARRAY(invocation->pool, double, MOST_VALUES);
    bool parsed =
        values && text_list_add_split(&parts, text ? text : axis->fallback, invocation->pool);
    for (size_t i = 0; parsed && i < parts.count; i++)
        parsed = add_values(parts.items[i], values, &list->count);
    for (size_t i = 0; parsed && i < list->count; i++)
        parsed = values[i] >= axis->least && values[i] <= axis->most;
    list->values = values;
    return parsed ||
           FAIL(&invocation->error,
                "--%s cannot be \"%s\"; give numbers from %g to %g, as A,B,C or FIRST:STEP:LAST",
                axis->name, text, axis->least, axis->most);
}

static bool parse_request(struct invocation *invocation, struct sweep_request *request) {
    size_t seed = 1;
    for (size_t axis = 0; axis < SWEEP_AXES; axis++)
        if (!parse_axis(invocation, &AXES[axis], &request->axes[axis]))
            return false;
    const bool parsed =
        own_whole(invocation, "hydrophones", 1, MAX_CHANNELS, &request->hydrophones) &&
        own_whole(invocation, "errors", 1, INT32_MAX, &request->block_errors) &&
        own_whole(invocation, "blocks", 1, INT32_MAX, &request->most_blocks) &&
        own_whole(invocation, "seed", 0, MAX_SEED, &seed);
    request->seed = seed;
    request->known_channel = own_flag(invocation, "known-channel");
    return parsed;
}

static enum status run_sweep(struct invocation *invocation) {
    if (invocation->operands.count != 1)
        return USAGE_ERROR(invocation, "sweep takes one trial, a file or a preset");
    struct trial trial;
    struct tap_model model;
    struct sweep_request request = {.trial = &trial,
                                    .model = &model,
                                    .options = &invocation->options,
                                    .block_errors = 100,
                                    .most_blocks = 1000};
    enum table_format format = FORMAT_TEXT;
    if (!parse_request(invocation, &request) || !own_format(invocation, &format))
        return STATUS_USAGE;
    const char *channel = own_value(invocation, "channel");
    if (!trial_load(&trial, invocation->operands.items[0], invocation->pool, &invocation->error) ||
        !tap_model_load(&model, channel ? channel : "awgn", invocation->pool, &invocation->error))
        return STATUS_FAILED;
    const bool quiet = own_flag(invocation, "quiet");
    struct console console;
    const struct observer observer = console_open(&console, quiet);
    struct stored_results results = {0};
    struct sweep_row *rows = NULL;
    const bool done = sweep(&request, &observer, &rows, &results.counts[TABLE_SWEEP],
                            invocation->pool, &invocation->error);
    console_close(&console);
    if (!done || quiet)
        return status_of(done);
    struct grid grid = {.pool = invocation->pool,
                        .title = format == FORMAT_CSV ? NULL : "Simulated"};
    results.rows[TABLE_SWEEP] = rows;
    fill_sweep(&grid, &results);
    grid_write(&grid, format, stdout);
    return STATUS_DONE;
}

const struct command SWEEP_COMMAND = {
    .name = "sweep",
    .run = run_sweep,
    .shared = "packet receiver out jobs",
    .own = "channel ebn0 doppler cfo time-lag frequency-lag hydrophones errors blocks seed format",
    .flags = "known-channel quiet",
    .help = "Usage: uwaproc sweep TRIAL [OPTION]...\n"
            "Simulates error rates on a tapped-delay channel, for every combination of:\n"
            "  --ebn0 DB (0:2:12)  --doppler HZ  --cfo HZ  --time-lag S  --frequency-lag HZ\n"
            "Each takes A,B,C or FIRST:STEP:LAST. The lags are between transmitters.\n"
            "\n"
            "  --channel NAME|FILE   awgn (default), rayleigh, ebihara, ebihara-bins\n"
            "  --packet NAME,...  --receiver NAME,...  --hydrophones N\n"
            "  --known-channel       give the receivers the true channel\n"
            "  --errors N (100)      end a point at N block errors,\n"
            "  --blocks N (1000)     or after N blocks\n"
            "  --out FILE.h5         also write the table, and FILE.json\n"
            "  --format text|markdown|csv|latex  --seed N  --jobs N  --quiet\n"
            "\n"
            "Example:\n"
            "  uwaproc sweep suruga-bay --channel ebihara --doppler 8 --ebn0 6:2:12\n",
};
