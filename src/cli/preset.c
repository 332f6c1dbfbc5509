// uwaproc preset
#include "cli/command.h"
#include "sim/scenario.h"
#include "sim/tap_model.h"

#include <stdio.h>

static enum status list_presets(const struct preset *table, struct invocation *invocation) {
    for (const struct preset *preset = table; preset->name; preset++) {
        struct trial trial;
        if (table != PRESETS)
            puts(preset->name);
        else if (trial_parse(&trial, preset->text, "", preset->name, invocation->pool,
                             &invocation->error))
            printf("%-16s %s\n", preset->name, trial_type_names(&trial, invocation->pool));
        else
            return STATUS_FAILED;
    }
    return STATUS_DONE;
}

static enum status preset(struct invocation *invocation) {
    const struct preset *table = own_flag(invocation, "scenario")  ? SCENARIOS
                                 : own_flag(invocation, "channel") ? CHANNELS
                                                                   : PRESETS;
    if (own_flag(invocation, "scenario") && own_flag(invocation, "channel"))
        return USAGE_ERROR(invocation, "preset takes --scenario or --channel, not both");
    if (invocation->operands.count > 1)
        return USAGE_ERROR(invocation, "preset takes one name, or none for the list");
    if (invocation->operands.count == 0)
        return list_presets(table, invocation);
    const char *name = invocation->operands.items[0];
    const char *text = preset_text(table, name);
    if (!text)
        return status_of(FAIL(&invocation->error, "%s: no such preset; the presets are %s", name,
                              preset_names(table, invocation->pool)));
    fputs(text, stdout);
    return STATUS_DONE;
}

const struct command PRESET_COMMAND = {
    .name = "preset",
    .run = preset,
    .flags = "scenario channel",
    .help = "Usage: uwaproc preset [--scenario|--channel] [NAME]\n"
            "Lists the built-in trials with their packet types, or prints one to edit.\n"
            "The options choose the scenarios of simulate, or the channels of sweep.\n"
            "\n"
            "Example:\n"
            "  uwaproc preset buzzards-bay > trial.json\n",
};
