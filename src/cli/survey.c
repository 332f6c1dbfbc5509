// uwaproc survey
#include "cli/survey.h"

#include "base/files.h"
#include "base/numbers.h"
#include "base/staged_file.h"
#include "cli/console.h"
#include "description/syntax.h"
#include "pipeline/inputs.h"
#include "results/provenance.h"
#include "survey/draft.h"
#include "survey/period.h"

#include <stdlib.h>
#include <string.h>

enum { TIMES_SHOWN = 8 };

struct findings {
    struct survey survey;
    struct text_list presets;
    const char *draft; // NULL if there is no chirp
    size_t unread_files;
};

static bool add_times(cJSON *row, const struct chirp_series *series) {
    cJSON *times = cJSON_AddArrayToObject(row, "times_s");
    bool done = times != NULL;
    for (size_t i = 0; done && i < series->count; i++)
        done = cJSON_AddItemToArray(
            times, cJSON_CreateNumber(round(series->arrivals[i].start_s * 1e6) / 1e6));
    return done;
}

static bool add_chirp(cJSON *rows, const struct chirp_series *series, struct pool *pool) {
    const struct chirp chirp = draft_rounded(&series->chirp);
    cJSON *row = cJSON_CreateObject();
    return cJSON_AddItemToArray(rows, row) &&
           cJSON_AddStringToObject(row, "type", chirp_type(&chirp)) &&
           cJSON_AddStringToObject(row, "direction",
                                   chirp.stop_hz > chirp.start_hz ? "up" : "down") &&
           cJSON_AddNumberToObject(row, "start_hz", chirp.start_hz) &&
           cJSON_AddNumberToObject(row, "stop_hz", chirp.stop_hz) &&
           cJSON_AddNumberToObject(row, "duration_s", chirp.duration_s) &&
           cJSON_AddNumberToObject(row, "count", (double)series->count) &&
           cJSON_AddNumberToObject(row, "period_s",
                                   round(find_period(series, pool).period_s * 1e6) / 1e6) &&
           add_times(row, series);
}

static bool print_json(const struct findings *findings, struct pool *pool) {
    const struct survey *survey = &findings->survey;
    cJSON *json = cJSON_CreateObject();
    cJSON *rows = cJSON_AddArrayToObject(json, "chirps");
    cJSON *presets = cJSON_AddArrayToObject(json, "presets");
    const double busy_hz[] = {survey->busy_band.low_hz, survey->busy_band.high_hz};
    bool done = rows && presets &&
                cJSON_AddItemToObject(json, "busy_band_hz",
                                      isnan(busy_hz[0]) ? cJSON_CreateNull()
                                                        : cJSON_CreateDoubleArray(busy_hz, 2)) &&
                cJSON_AddItemToObject(json, "trial",
                                      cJSON_Parse(findings->draft ? findings->draft : "null"));
    for (size_t i = 0; done && i < survey->count; i++)
        done = add_chirp(rows, &survey->series[i], pool);
    for (size_t i = 0; done && i < findings->presets.count; i++)
        done = cJSON_AddItemToArray(presets, cJSON_CreateString(findings->presets.items[i]));
    char *line = done && !pool->failed ? json_print_line(json) : NULL;
    done = line != NULL;
    if (done)
        puts(line);
    free(line);
    cJSON_Delete(json);
    return done;
}

static void print_series(const struct chirp_series *series, size_t index, struct pool *pool) {
    const struct period period = find_period(series, pool);
    printf("chirp-%zu: %s, heard %s", index, draft_describe(&series->chirp, pool),
           series->count == 1 ? "once" : pool_format(pool, "%zu times", series->count));
    if (!isnan(period.period_s))
        printf(", %zu every %.4g s", period.arrivals, period.period_s);
    for (size_t i = 0; i < min_size(series->count, TIMES_SHOWN); i++)
        printf("%s%.4f", i == 0 ? "\n  at " : ", ", series->arrivals[i].start_s);
    puts(series->count > TIMES_SHOWN ? ", ... s" : " s");
}

static bool print_text(const struct findings *findings, const char *out, struct pool *pool) {
    const struct survey *survey = &findings->survey;
    for (size_t i = 0; i < survey->count; i++)
        print_series(&survey->series[i], i, pool);
    for (size_t i = 0; i < findings->presets.count; i++)
        printf("The preset %s sends such a chirp; try --trial %s.\n", findings->presets.items[i],
               findings->presets.items[i]);
    if (!findings->draft)
        printf("No chirp was found, so there is no draft: %s.\n",
               draft_describe_rest(survey, pool));
    else if (out)
        printf("The draft is in %s; give it to --trial to sound the channel.\n",
               text_printable(out, pool));
    else
        printf("\nA trial that sounds the channel; --out trial.json saves it:\n%s",
               findings->draft);
    return !pool->failed;
}

static bool save_draft(struct staged_file *file, const char *draft, struct error *error) {
    FILE *stream = fopen(file->temporary_path, "w");
    const bool written = stream && fputs(draft, stream) >= 0;
    return staged_file_finish(file, stream && fclose(stream) == 0 && written, error);
}

static bool check_choices(const struct recording *recording, const struct options *options,
                          struct error *error) {
    if (isnan(recording->sample_rate_hz))
        return FAIL(error, "%s: a survey needs its sample rate; give it with --sample-rate HZ",
                    recording->path);
    for (size_t i = 0; i < options->channel_count; i++)
        if (options->channels[i] >= recording->channels)
            return FAIL(error, "%s: has no channel %zu; give --channels from 0 to %zu",
                        recording->path, options->channels[i], recording->channels - 1);
    if (fmax(options->from_s, 0) >= fmin(options->to_s, recording_duration_s(recording)))
        return FAIL(error, "%s: lasts from 0 to %.3f s; give --from and --to within that",
                    recording->path, recording_duration_s(recording));
    return recording_check_passband(recording, error);
}

// A trial written by hand may be the only record of what was sent.
static bool check_replaceable(const char *path, struct pool *pool, struct error *error) {
    int64_t size_bytes = 0;
    if (!file_check_readable(path, &size_bytes, error) || size_bytes == 0)
        return true;
    const char *text = file_read_text(path, MAX_DESCRIPTION_BYTES, NULL, pool, error);
    return (text && strstr(text, DRAFT_NAME)) ||
           FAIL(error, "%s: exists, and is not a draft; remove it or choose another --out", path);
}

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
        (!options->out || (staged_file_begin(&file, options->out, &recording.files, pool, error) &&
                           check_replaceable(options->out, pool, error)));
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
    const struct observer observer = console_open(&console, own_value(invocation, "quiet"));
    struct findings findings = {0};
    const bool done = find(&findings, invocation, &observer);
    console_close(&console);
    if (!done)
        return STATUS_FAILED;
    const bool printed = own_value(invocation, "json")
                             ? print_json(&findings, invocation->pool)
                             : print_text(&findings, invocation->options.out, invocation->pool);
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
