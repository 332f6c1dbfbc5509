#include "cli/findings.h"

#include "base/numbers.h"
#include "cli/output.h"
#include "survey/draft.h"
#include "survey/period.h"

#include <stdio.h>

enum { TIMES_SHOWN = 8 };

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

bool findings_print_json(const struct findings *findings, struct pool *pool) {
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
    done = done && !pool->failed && print_json(json);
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

bool findings_print_text(const struct findings *findings, const char *out, struct pool *pool) {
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
