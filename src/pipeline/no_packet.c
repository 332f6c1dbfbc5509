#include "pipeline/no_packet.h"

#include "base/numbers.h"
#include "survey/draft.h"

enum { CHIRPS_NAMED = 3 };

// A survey is slower than the search for a known chirp.
static const double MOST_SURVEYED_FRAMES = 1 << 23;

static const char *describe(const struct survey *survey, const struct text_list *presets,
                            struct pool *pool) {
    if (survey->count == 0)
        return pool_format(pool, "no chirp: %s", draft_describe_rest(survey, pool));
    const char *chirps[CHIRPS_NAMED];
    const size_t count = min_size(survey->count, CHIRPS_NAMED);
    for (size_t i = 0; i < count; i++) {
        const struct chirp_series *series = &survey->series[i];
        chirps[i] = pool_format(pool, "%zu chirp%s (%s, first at %.3f s)", series->count,
                                series->count == 1 ? "" : "s", draft_describe(&series->chirp, pool),
                                series->arrivals[0].start_s);
    }
    return pool_format(
        pool, "%s%s; \"uwaproc survey\" drafts a trial", text_join(chirps, count, " and ", pool),
        presets->count > 0 ? pool_format(pool, ", as the preset %s sends", presets->items[0]) : "");
}

static void warn_of_contents(const struct inputs *inputs, const struct finder *finder,
                             struct warnings *warnings) {
    const struct observer nobody = {0};
    struct survey_source source =
        survey_source_create(&inputs->recording, inputs->channels, inputs->channel_count,
                             finder->front_end.stream.first_s, finder->to_s, &nobody);
    const double end_s = source.to_s;
    source.to_s = fmin(end_s, source.from_s + MOST_SURVEYED_FRAMES / source.rate_hz);
    struct pool pool = {0};
    struct survey survey;
    struct text_list presets = {0};
    struct error error;
    if (survey_run(&source, SURVEY_GLANCE, &survey, &pool, &error) &&
        draft_find_presets(&survey, &presets, &pool, &error))
        warn(warnings, "from %.1f to %.1f s the recording holds %s%s", source.from_s, source.to_s,
             describe(&survey, &presets, &pool),
             survey.count == 0 ? "; \"uwaproc survey\" looks harder, and at all of it" : "");
    else
        warn(warnings, "the recording could not be surveyed: %s", error.message);
    pool_release(&pool);
}

void warn_of_no_packet(size_t unreported_packets, const struct inputs *inputs,
                       const struct finder *finder, struct warnings *warnings) {
    const char *cause = "no known signal of the trial was heard; check that the trial is the one "
                        "that was sent, and "
                        "the sample rate, --channels, --from and --to";
    if (unreported_packets > 0)
        cause = "there are packets of other types; check --packet";
    else if (finder->unexplained.count > 0)
        cause = "chirps were heard, but not the blocks that should follow; check the trial's "
                "layout, scheme and max_speed_mps";
    warn(warnings, "no packet found in %s: %s", inputs->recording.path, cause);
    if (unreported_packets == 0)
        warn_of_contents(inputs, finder, warnings);
}
