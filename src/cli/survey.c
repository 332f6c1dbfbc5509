// uwaproc survey
#include "base/staged_file.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/findings.h"
#include "pipeline/inputs.h"
#include "survey/draft.h"

#include <stdio.h>

static bool save_draft(struct staged_file *file, const char *draft, struct error *error) {
    FILE *stream = fopen(file->temporary_path, "w");
    const bool written = stream && fputs(draft, stream) >= 0;
    return staged_file_finish(file, stream && fclose(stream) == 0 && written, error);
}

static bool check_choices(const struct recording *recording, const struct options *options,
                          struct error *error) {
    return check_recording_choices(recording, options, error) &&
           (options->to_s > fmax(options->from_s, 0) ||
            FAIL(error, "%s: lasts from 0 to %.3f s; give --from and --to within that",
                 recording->path, recording_duration_s(recording)));
}

// A trial written or completed by hand may be the only record of what was sent.
static bool is_draft(const char *path) {
    struct pool pool = {0};
    const bool is_unedited = draft_is_unedited(path, &pool);
    pool_release(&pool);
    return is_unedited;
}

static const struct output_kind DRAFT = {"a draft as survey left it", "--out", is_draft, NULL};

static bool find(struct findings *findings, struct invocation *invocation,
                 const struct observer *observer) {
    const struct options *options = &invocation->options;
    struct pool *pool = invocation->pool;
    struct error *error = &invocation->error;
    struct recording recording = {0};
    struct staged_file file = {0};
    struct warnings warnings = {
        .pool = pool, .listener = observer->warning, .context = observer->context};
    bool done =
        open_recording_as_told(&recording, invocation->operands.items[0], options, pool, error) &&
        check_choices(&recording, options, error) &&
        (!options->out ||
         staged_file_begin(&file, options->out, &DRAFT, &recording.files, pool, error));
    if (done) {
        recording_report_to(&recording, &warnings);
        struct survey_source source =
            survey_source_create(&recording, options->channels, options->channel_count,
                                 options->from_s, options->to_s, observer);
        done = survey_run(&source, SURVEY_THOROUGH, &findings->survey, pool, error) &&
               draft_find_presets(&findings->survey, &findings->presets, pool, error);
    }
    findings->draft = done ? draft_trial(&findings->survey, pool) : NULL;
    done = done && (!pool->failed || FAIL_MEMORY(error)) &&
           (!options->out || !findings->draft || save_draft(&file, findings->draft, error));
    findings->unread_files = recording_fault_count(&recording);
    staged_file_discard(&file);
    recording_close(&recording);
    return done;
}

static enum status survey(struct invocation *invocation) {
    if (invocation->operands.count != 1)
        return USAGE_ERROR(invocation, "survey takes one recording, or one folder");
    struct console console;
    const struct observer observer = console_open(&console, own_flag(invocation, "quiet"));
    struct findings findings = {0};
    const bool done = find(&findings, invocation, &observer);
    console_close(&console);
    if (!done)
        return STATUS_FAILED;
    const bool printed =
        own_flag(invocation, "json")
            ? findings_print_json(&findings, invocation->pool)
            : findings_print_text(&findings, invocation->options.out, invocation->pool);
    return status_of(
        (printed || FAIL_MEMORY(&invocation->error)) &&
        (findings.unread_files == 0 ||
         FAIL(&invocation->error, "%zu of the files could not be surveyed; the warnings say why",
              findings.unread_files)));
}

const struct command SURVEY_COMMAND = {
    .name = "survey",
    .run = survey,
    .shared = "out channels from to sample-rate dataset center-frequency files",
    .flags = "json quiet",
    .help = "Usage: uwaproc survey RECORDING|FOLDER [OPTION]...\n"
            "Finds the chirps in a recording that has no trial file, names any preset that\n"
            "sends them, and drafts a trial that sounds the channel with them.\n"
            "\n"
            "  --json                print one JSON object, with every time\n"
            "  --out FILE.json       save the draft\n"
            "  --channels 0,2        listen to these; default up to four, evenly spread\n"
            "  --from S, --to S      only this time\n"
            "  --sample-rate HZ, --dataset PATH, --center-frequency HZ, --files HOW\n"
            "                        supply or override what the files say\n"
            "  --quiet               no progress bar\n"
            "\n"
            "Example:\n"
            "  uwaproc survey recording.wav --out trial.json\n",
};
