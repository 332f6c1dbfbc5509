// uwaproc export
#include "sim/export.h"
#include "cli/command.h"
#include "scheme/waveform.h"

#include <string.h>

static enum status run_export(struct invocation *invocation) {
    if (invocation->operands.count != 1 || !invocation->options.out)
        return USAGE_ERROR(invocation, "export needs a results file and --out FILE.mat");
    struct export_request request = {invocation->operands.items[0], invocation->options.out,
                                     EXPORT_LONGEST, 0};
    const char *sounding = own_value(invocation, "sounding");
    const bool wants_all = sounding && strcmp(sounding, "all") == 0;
    size_t row = 0;
    if (!own_whole(invocation, "transmitter", 0, MAX_TRANSMITTERS - 1, &request.transmitter) ||
        (!wants_all && !own_whole(invocation, "sounding", 0, INT32_MAX, &row)))
        return STATUS_USAGE;
    if (sounding)
        request.row = wants_all ? EXPORT_ALL : (int64_t)row;
    struct text_list written = {0};
    const bool done = export_channels(&request, &written, invocation->pool, &invocation->error);
    for (size_t i = 0; i < written.count; i++)
        puts(text_printable(written.items[i], invocation->pool));
    return status_of(done);
}

const struct command EXPORT_COMMAND = {
    .name = "export",
    .run = run_export,
    .shared = "out",
    .own = "sounding transmitter",
    .help =
        "Usage: uwaproc export RESULTS.h5 --out FILE.mat [--sounding ROW|all] [--transmitter N]\n"
        "Writes a measured channel in the uwa-channels format, for a scenario to replay.\n"
        "ROW is in the table soundings; the default is the one with the most snapshots.\n"
        "\n"
        "Example:\n"
        "  uwaproc recording.h5 --keep sounding && uwaproc export results.h5 --out sea.mat\n",
};
