// uwaproc RECORDING
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "pipeline/run.h"

#include <stdio.h>

static void print_outcome(const struct outcome *outcome, struct pool *pool) {
    print_summary(outcome->summary, outcome->summary_count, pool);
    if (outcome->start)
        printf("The recording starts at %s.\n", text_printable(outcome->start, pool));
    if (outcome->summary_count == 0)
        fputs("No packet was decoded. ", stdout);
    print_results_paths(outcome->hdf5_path, outcome->json_path, pool);
}

static enum status process(struct invocation *invocation) {
    if (invocation->operands.count == 0)
        return USAGE_ERROR(invocation,
                           "name a recording, as in: uwaproc recording.h5 --gps track.nmea");
    invocation->options.recordings = invocation->operands;
    struct console console;
    const struct observer observer = console_open(&console, own_flag(invocation, "quiet"));
    struct outcome outcome;
    const bool done = run_pipeline(&invocation->options, &observer, &outcome, invocation->pool,
                                   &invocation->error);
    console_close(&console);
    if (!done)
        return STATUS_FAILED;
    if (!own_flag(invocation, "quiet"))
        print_outcome(&outcome, invocation->pool);
    if (outcome.unread_files > 0)
        describe_unread_files(&outcome, &invocation->error);
    return status_of(outcome.unread_files == 0);
}

const struct command PROCESS_COMMAND = {
    .run = process,
    .shared =
        "trial gps out receiver channels packet from to sample-rate dataset start-time "
        "time-zone clock-offset center-frequency files station station-gps keep subarrays jobs",
    .flags = "subarrays quiet",
    .help = "Usage: uwaproc RECORDING... [OPTION]...    decode files or a folder; write per-block "
            "results\n"
            "       uwaproc COMMAND --help\n"
            "Commands: inspect survey preset transmit simulate sweep tables merge export\n"
            "\n"
            "  --trial FILE|PRESET   what was sent; default: in or beside the recording\n"
            "  --gps LOG             NMEA, GPX or CSV log of the moving end; may be repeated\n"
            "  --station-gps LOG     the same for a station that drifts\n"
            "  --out FILE.h5         default results.h5; FILE.json goes beside it\n"
            "  --receiver NAME,...   published (default), best, all, or a scheme's own names\n"
            "  --channels 0,2        only these hydrophones\n"
            "  --packet NAME,...     only these packet types\n"
            "  --from S, --to S      only packets that start in this time\n"
            "  --sample-rate HZ, --dataset PATH, --start-time ISO, --station LAT,LON,\n"
            "  --time-zone +09:00, --clock-offset S, --center-frequency HZ,\n"
            "  --files consecutive|hydrophones         supply or override what the files say\n"
            "  --keep symbols,bits,baseband,sounding   store these too\n"
            "  --subarrays           also decode with the first 1, 2, ... hydrophones\n"
            "  --jobs N              threads; default one for each core\n"
            "  --quiet               no progress bar or table\n"
            "Examples:\n"
            "  uwaproc recording.h5 --gps track.nmea --out results.h5\n"
            "  uwaproc recording.wav --trial buzzards-bay --channels 0,1\n",
};
