// uwaproc RECORDING
#include "cli/command.h"
#include "cli/console.h"
#include "cli/summary_table.h"

#include <stdio.h>

static enum status process(struct invocation *invocation) {
    if (invocation->operands.count == 0)
        return USAGE_ERROR(invocation,
                           "name a recording, as in: uwaproc recording.h5 --gps track.nmea");
    invocation->options.recordings = invocation->operands;
    struct console console;
    const struct observer observer = console_open(&console, invocation->quiet);
    struct outcome outcome;
    const bool done = run_pipeline(&invocation->options, &observer, &outcome, invocation->pool,
                                   &invocation->error);
    console_close(&console);
    if (!done || invocation->quiet)
        return status_of(done);
    if (outcome.summary_count > 0)
        print_summary(outcome.summary, outcome.summary_count);
    printf("%sResults are in %s and %s.\n",
           outcome.summary_count > 0 ? "" : "No packet was decoded. ", outcome.hdf5_path,
           outcome.json_path);
    return STATUS_DONE;
}

const struct command PROCESS_COMMAND = {
    .run = process,
    .options = (const char *const[]){"trial", "gps", "out", "receiver", "channels", "packet",
                                     "from", "to", "sample-rate", "dataset", "start-time",
                                     "station", "keep", "jobs", "quiet", NULL},
    .help = "Usage: uwaproc RECORDING [OPTION]...       decode it and write per-block results\n"
            "       uwaproc inspect|preset|transmit ... (each takes --help)\n"
            "\n"
            "  --trial FILE|PRESET   what was sent; default: in or beside the recording\n"
            "  --gps LOG             NMEA log of the moving end; may be repeated\n"
            "  --out FILE.h5         default results.h5; FILE.json goes beside it\n"
            "  --receiver NAME,...   published (default), all, or a scheme's own names\n"
            "  --channels 0,2        only these hydrophones\n"
            "  --packet NAME,...     only these packet types\n"
            "  --from S, --to S      only packets that start in this time\n"
            "  --sample-rate HZ, --dataset PATH, --start-time ISO, --station LAT,LON\n"
            "                        supply or override what the files say\n"
            "  --keep symbols,bits,baseband   store these too\n"
            "  --jobs N              threads; default one for each core\n"
            "  --quiet               no progress bar or table\n"
            "\n"
            "Examples:\n"
            "  uwaproc recording.h5 --gps track.nmea --out results.h5\n"
            "  uwaproc recording.wav --trial buzzards-bay --channels 0,1\n",
};
