// uwaproc preset
#include "cli/command.h"
#include "trial/presets.h"
#include "trial/trial.h"

#include <stdio.h>

static enum status list_presets(struct invocation *invocation) {
    for (const struct preset *preset = PRESETS; preset->name; preset++) {
        struct trial trial;
        if (!trial_parse(&trial, preset->text, "", preset->name, invocation->pool,
                         &invocation->error))
            return STATUS_FAILED;
        printf("%-16s %s\n", preset->name, trial_type_names(&trial, invocation->pool));
    }
    return STATUS_DONE;
}

static enum status preset(struct invocation *invocation) {
    if (invocation->operands.count > 1)
        return USAGE_ERROR(invocation, "preset takes one name, or none for the list");
    if (invocation->operands.count == 0)
        return list_presets(invocation);
    const char *name = invocation->operands.items[0];
    const char *text = preset_text(name);
    if (!text)
        return status_of(FAIL(&invocation->error, "%s: no such preset; the presets are %s", name,
                              preset_names(invocation->pool)));
    fputs(text, stdout);
    return STATUS_DONE;
}

const struct command PRESET_COMMAND = {
    .name = "preset",
    .run = preset,
    .options = (const char *const[]){NULL},
    .help = "Usage: uwaproc preset [NAME]\n"
            "Lists the built-in trials with their packet types, or prints one to edit.\n"
            "\n"
            "Example:\n"
            "  uwaproc preset buzzards-bay > trial.json\n",
};
