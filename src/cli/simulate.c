// uwaproc simulate
#include "sim/simulate.h"
#include "cli/command.h"
#include "cli/console.h"

#include <stdio.h>

static enum status run_simulation(struct invocation *invocation) {
    const struct options *options = &invocation->options;
    if (invocation->operands.count != 1 || !options->out || options->gps_logs.count > 1)
        return USAGE_ERROR(invocation,
                           "simulate needs a scenario and --out FILE; the built-in ones are %s",
                           preset_names(SCENARIOS, invocation->pool));
    struct scenario scenario;
    struct simulation_request request = {
        &scenario, 0, options->out, options->gps_logs.count ? options->gps_logs.items[0] : NULL,
        options->jobs};
    size_t seed = SIZE_MAX;
    if (!own_whole(invocation, "packets", 1, INT32_MAX, &request.packets) ||
        !own_whole(invocation, "seed", 0, MAX_SEED, &seed))
        return STATUS_USAGE;
    if (!scenario_load(&scenario, invocation->operands.items[0], invocation->pool,
                       &invocation->error))
        return STATUS_FAILED;
    if (seed != SIZE_MAX)
        scenario.seed = seed;
    const bool quiet = own_flag(invocation, "quiet");
    struct console console;
    const struct observer observer = console_open(&console, quiet);
    struct simulation_outcome outcome;
    const bool done = simulate(&request, &observer, &outcome, invocation->pool, &invocation->error);
    console_close(&console);
    if (done && !quiet)
        printf("Simulated %zu packet%s in %.1f s: %s\n", outcome.packets,
               outcome.packets == 1 ? "" : "s", outcome.duration_s,
               text_printable(
                   text_join(outcome.paths.items, outcome.paths.count, ", ", invocation->pool),
                   invocation->pool));
    return status_of(done);
}

const struct command SIMULATE_COMMAND = {
    .name = "simulate",
    .run = run_simulation,
    .shared = "out gps jobs",
    .own = "packets seed",
    .flags = "quiet",
    .help = "Usage: uwaproc simulate SCENARIO --out FILE [OPTION]...\n"
            "Rehearses a trial on a model sea, or replays it through a measured channel.\n"
            "SCENARIO is a file, or a built-in one that \"uwaproc preset --scenario\" lists.\n"
            "\n"
            "  --out FILE     the recording, .h5 or .wav; X.truth.json goes beside it\n"
            "  --gps FILE     also write the source's NMEA log\n"
            "  --packets N    send only N packets, the types in turn\n"
            "  --seed N       in place of the scenario's\n"
            "  --jobs N, --quiet\n"
            "\n"
            "Example:\n"
            "  uwaproc simulate suruga-bay --packets 3 --out recording.h5 --gps track.nmea\n",
};
