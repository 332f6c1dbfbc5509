#include "survey/draft.h"

#include "trial/presets.h"
#include "trial/trial.h"

#include <string.h>

// Transducers and fades take the ends off a chirp's band.
static const double PRESET_EDGE_SHARE = 0.15;

static double rounded(double value, double most_step) {
    const double per_unit = pow(10, ceil(-log10(most_step)));
    return round(value * per_unit) / per_unit;
}

// The rate must stay as it was measured, or the chirp would no longer compress.
struct chirp draft_rounded(const struct chirp *chirp) {
    const struct band band = chirp_band(chirp);
    const double step_hz = fmin(chirp_width_hz(chirp) / 1000, band.low_hz / 10);
    struct chirp result = chirp_over_band(
        chirp, (struct band){rounded(band.low_hz, step_hz), rounded(band.high_hz, step_hz)});
    result.duration_s = rounded(result.duration_s, 0.05 / chirp_width_hz(chirp));
    return result;
}

const char *draft_describe(const struct chirp *chirp, struct pool *pool) {
    return pool_format(pool, "%s from %.0f to %.0f Hz in %.3g s", chirp_type(chirp),
                       chirp->start_hz, chirp->stop_hz, chirp->duration_s);
}

const char *draft_describe_rest(const struct survey *survey, struct pool *pool) {
    if (survey->is_silent)
        return "it is silent on the channels surveyed";
    if (isnan(survey->busy_band.low_hz))
        return "no sound was heard to come and go";
    return pool_format(pool, "sound comes and goes between %.0f and %.0f Hz",
                       survey->busy_band.low_hz, survey->busy_band.high_hz);
}

static struct chirp chirp_of(const struct element *element) {
    return (struct chirp){element->kind == ELEMENT_HFM, element->start_hz, element->stop_hz,
                          element->duration_s, 0};
}

static bool sends(const struct trial_plan *plan, const struct chirp *heard) {
    for (const struct packet_type *type = plan->types; type < plan->types + plan->type_count;
         type++)
        for (size_t i = 0; i < type->element_count; i++) {
            const struct element *element = &type->elements[i];
            const struct chirp sent = chirp_of(element);
            if (element_is_chirp(element) && chirps_are_alike(&sent, heard, PRESET_EDGE_SHARE))
                return true;
        }
    return false;
}

bool draft_find_presets(const struct survey *survey, struct text_list *names, struct pool *pool,
                        struct error *error) {
    bool done = true;
    for (size_t i = 0; i < survey->count; i++)
        for (const struct preset *preset = PRESETS; done && preset->name; preset++) {
            struct pool scratch = {0};
            struct trial trial;
            done = trial_parse(&trial, preset->text, "", preset->name, &scratch, error);
            if (done && sends(&trial.plan, &survey->series[i].chirp) &&
                !text_list_has(names, preset->name))
                done = text_list_add(names, preset->name, pool) || FAIL_MEMORY(error);
            pool_release(&scratch);
        }
    return done;
}

// With no period_s: a pause in sending would be counted as missed packets.
static const char *packet_text(const struct chirp *chirp, size_t index, struct pool *pool) {
    return pool_format(
        pool,
        "    {\"name\": \"chirp-%zu\", \"carrier_hz\": %.9g,\n"
        "     \"layout\": [{\"type\": \"%s\", \"start_hz\": %.9g, \"stop_hz\": %.9g, "
        "\"duration_s\": %.9g}]}",
        index, chirp_center_hz(chirp), chirp_type(chirp), chirp->start_hz, chirp->stop_hz,
        chirp->duration_s);
}

static const char *trial_text(const struct chirp *chirps, size_t count, struct pool *pool) {
    const char *packets[MAX_SURVEYED_CHIRPS];
    for (size_t i = 0; i < count; i++)
        packets[i] = packet_text(&chirps[i], i, pool);
    return pool_format(pool,
                       "{\n"
                       "  \"uwaproc_trial\": 1,\n"
                       "  \"name\": \"drafted by uwaproc survey\",\n"
                       "  \"_note\": \"The chirps are as heard, Doppler included. Speeds are not "
                       "true until they are as sent.\",\n"
                       "  \"packets\": [\n%s\n  ]\n"
                       "}\n",
                       text_join(packets, count, ",\n", pool));
}

const char *draft_trial(const struct survey *survey, struct pool *pool) {
    if (survey->count == 0)
        return NULL;
    struct chirp chirps[MAX_SURVEYED_CHIRPS];
    for (size_t i = 0; i < survey->count; i++)
        chirps[i] = draft_rounded(&survey->series[i].chirp);
    return trial_text(chirps, survey->count, pool);
}

bool draft_is_unedited(const char *path, struct pool *pool) {
    struct trial trial;
    struct error ignored;
    if (!trial_load(&trial, path, pool, &ignored) || trial.plan.type_count > MAX_SURVEYED_CHIRPS)
        return false;
    struct chirp chirps[MAX_SURVEYED_CHIRPS];
    for (size_t i = 0; i < trial.plan.type_count; i++)
        chirps[i] = chirp_of(&trial.plan.types[i].elements[0]);
    return strcmp(trial.text, trial_text(chirps, trial.plan.type_count, pool)) == 0;
}
