#include "pipeline/no_packet.h"

void warn_of_no_packet(size_t unreported_packets, const struct inputs *inputs,
                       const struct finder *finder, struct warnings *warnings) {
    const char *cause =
        "no chirp of the trial was heard; check that the trial is the one that was sent, and "
        "the sample rate, --channels, --from and --to";
    if (unreported_packets > 0)
        cause = "there are packets of other types; check --packet";
    else if (finder->unexplained.count > 0)
        cause = "chirps were heard, but not the blocks that should follow; check the trial's "
                "layout, scheme "
                "and max_speed_mps";
    warn(warnings, "no packet found in %s: %s", inputs->recording.path, cause);
}
