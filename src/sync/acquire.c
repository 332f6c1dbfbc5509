#include "sync/acquire.h"

#include "base/numbers.h"
#include "sync/identify.h"

#include <stdlib.h>

// Below this a detection may be a ping (see struct arrivals).
static const double LEAST_LIKENESS = 1.6;
static const double FAIR_LIKENESS =
    1.25; // enough for a strong one whose blocks must still be heard

// A marker with nothing to confirm it must pass the detector's threshold by this factor.
static const double LONE_STRENGTH = 1.5;
static const double LEAST_LOUDNESS = 1.5;
static const double UNMISTAKABLE_SCORE = 40;

static const double LONGEST_ECHO_S = 0.25;

// Readings stay in the running with this share of the best score, and this near the best quality.
static const double SCORE_SHARE = 0.6;
static const double QUALITY_MARGIN = 0.5;

// Below this score the known symbols are too few to choose by: behind a narrow transducer, a type
// that uses a part of the band may match better than the one that was sent.
static const double TELLING_SCORE = 100;

// The sound then has to stop where the packet does.
static const double CLEAR_END_CONTRAST = 4;
static const double NO_END_CONTRAST = 1.4;

struct readings {
    struct sighting **items; // NULL once ruled out
    struct sighting **all;
    size_t count;
    const struct signature *expected; // by the trial's order; NULL if there is none
};

void sighting_destroy(struct sighting *sighting) {
    if (sighting)
        pool_release(&sighting->pool);
    free(sighting);
}

double overlap_tolerance_s(const struct marker *marker) {
    return fmin(0.02, marker->element->duration_s / 2);
}

static double stretch_share(const struct sighting *sighting) {
    return sighting->stretches_available > 0
               ? (double)sighting->stretches_found / (double)sighting->stretches_available
               : 0.5;
}

double sighting_quality(const struct sighting *sighting) {
    return 2 * stretch_share(sighting) +
           (double)sighting->markers.found / (double)sighting->markers.expected;
}

bool sighting_is_confirmed(const struct sighting *sighting) {
    return sighting->stretches_found >= min_size(2, max_size(sighting->stretches_available, 1)) &&
           stretch_share(sighting) >= 0.25;
}

bool sighting_is_certain(const struct sighting *sighting) {
    if (sighting->markers.found >= TRAIN_MARKERS)
        return 10 * sighting->markers.found >= 9 * sighting->markers.expected;
    return sighting->markers.found == sighting->markers.expected && stretch_share(sighting) >= 0.75;
}

static long marker_balance(const struct sighting *sighting) {
    return 2 * (long)sighting->markers.found - (long)sighting->markers.expected;
}

// Lists the readings that do not overlap the packet before, those with the most markers first.
static void list_readings(const struct scene *scene, const struct detection *detection,
                          struct readings *readings, struct pool *pool) {
    const struct signatures *signatures = scene->signatures;
    for (const struct signature *signature = signatures->items;
         signature < signatures->items + signatures->count; signature++)
        for (const struct marker *marker = signature->markers;
             marker < signature->markers + signature->marker_count; marker++) {
            const double latest_start_s =
                detection->map.origin_s - marker->element->start_s * (1 - signatures->max_scale);
            if (marker->shape != detection->shape ||
                latest_start_s < scene->previous_end_s - overlap_tolerance_s(marker))
                continue;
            struct sighting **all =
                pool_grow(pool, readings->all, readings->count, sizeof(struct sighting *));
            struct sighting *sighting = all ? calloc(1, sizeof *sighting) : NULL;
            pool->failed |= !sighting;
            if (!sighting)
                return;
            *sighting =
                (struct sighting){.signature = signature,
                                  .marker = marker,
                                  .detection = *detection,
                                  .markers = tally_markers(scene, signature, marker, detection)};
            size_t at = readings->count++;
            for (; at > 0 && marker_balance(all[at - 1]) < marker_balance(sighting); at--)
                all[at] = all[at - 1];
            all[at] = sighting;
            readings->all = all;
        }
}

static bool sounds_like_marker(const struct sighting *sighting) {
    return sighting->likeness >= LEAST_LIKENESS ||
           (sighting->likeness >= FAIR_LIKENESS &&
            sighting->detection.strength >= 2 * LONE_STRENGTH && sighting->markers.expected == 1 &&
            sighting->signature->type->waveform.blocks > 0);
}

static bool is_echo(const struct sighting *sighting, const struct precedent *precedent) {
    return precedent->signature && sighting->peak_power < precedent->peak_power / 2 &&
           sighting->detection.map.origin_s - precedent->last_marker_s <
               fmin(LONGEST_ECHO_S, precedent->signature->type->period_s / 2);
}

// Whether no other type could be meant by this marker.
static bool is_only_choice(const struct sighting *sighting, const struct readings *readings) {
    for (size_t i = 0; i < readings->count; i++)
        if (readings->all[i]->signature != sighting->signature)
            return sighting->signature == readings->expected;
    return true;
}

// A packet whose pilots cannot be found is still a packet, and its errors count, if the markers
// or the sound that follows leave no doubt.
static bool is_credible(const struct sighting *sighting, const struct precedent *precedent,
                        const struct readings *readings) {
    if (sighting->signal.hydrophone_count == 0)
        return false;
    if (sighting_is_confirmed(sighting))
        return sounds_like_marker(sighting) ||
               sighting->stretch_score >=
                   UNMISTAKABLE_SCORE * (double)sighting->stretches_available;
    if (!sounds_like_marker(sighting) || is_echo(sighting, precedent))
        return false;
    const bool has_blocks = sighting->signature->type->waveform.blocks > 0;
    if (has_blocks && sighting->doppler_source == DOPPLER_POSTAMBLE)
        return !(sighting->loudness < 1.1);
    if (sighting->detection.strength < LONE_STRENGTH || marker_balance(sighting) <= 0 ||
        sighting->contradicted ||
        (sighting->marker != sighting->signature->markers && sighting->markers.found == 1))
        return false;
    if (!has_blocks)
        return true;
    return is_only_choice(sighting, readings) &&
           (sighting->blocks.first == sighting->blocks.end || sighting->loudness >= LEAST_LOUDNESS);
}

struct equals {
    const struct scene *scene;
    struct sighting *const *sightings;
    size_t count;
};

// The first reading of a family measures all of it, as they may share one search.
static void measure_family(void *context, size_t part) {
    const struct equals *equals = context;
    const size_t family = equals->sightings[part]->signature->family;
    struct followed last = {0};
    for (size_t i = 0; i < equals->count; i++) {
        if (equals->sightings[i]->signature->family != family)
            continue;
        if (i < part)
            return;
        sighting_measure(equals->sightings[i], equals->scene, &last);
    }
}

// Those from `first` on that have as many markers, side by side. Returns their end.
static size_t measure_equals(const struct scene *scene, const struct readings *readings,
                             size_t first) {
    size_t end = first + 1;
    while (end < readings->count &&
           marker_balance(readings->all[end]) == marker_balance(readings->all[first]))
        end++;
    workers_run(
        scene->workers,
        &(struct task){.run = measure_family,
                       .context = &(struct equals){scene, readings->all + first, end - first},
                       .parts = end - first});
    return end;
}

static bool measure_readings(const struct scene *scene, const struct precedent *precedent,
                             struct readings *readings, bool *unexplained) {
    const struct sighting *certain = NULL;
    for (size_t i = 0, measured = 0; i < readings->count; i++) {
        struct sighting *sighting = readings->all[i];
        if (certain && marker_balance(sighting) < marker_balance(certain))
            break;
        if (i == measured)
            measured = measure_equals(scene, readings, i);
        if (!sighting->pool.failed && is_credible(sighting, precedent, readings))
            readings->items[i] = sighting;
        if (sighting->pool.failed)
            return false;
        if (readings->items[i] && sighting_is_certain(sighting) && !certain)
            certain = sighting;
        *unexplained |= sounds_like_marker(sighting) &&
                        sighting->detection.strength >= LONE_STRENGTH &&
                        !is_echo(sighting, precedent);
    }
    return true;
}

static double confirmed_score(const struct sighting *sighting) {
    return sighting_is_confirmed(sighting) ? sighting->stretch_score : 0;
}

static double best_of(const struct readings *readings,
                      double (*value_of)(const struct sighting *)) {
    double best = -INFINITY;
    for (size_t i = 0; i < readings->count; i++)
        best = readings->items[i] ? fmax(best, value_of(readings->items[i])) : best;
    return best;
}

static void drop_wrong_lengths(const struct readings *readings, const struct scene *scene,
                               double *contrasts) {
    double clearest = 0;
    for (size_t i = 0; i < readings->count; i++) {
        contrasts[i] = readings->items[i] ? sighting_end_contrast(readings->items[i], scene) : NAN;
        if (readings->items[i] && sighting_is_confirmed(readings->items[i]))
            clearest = fmax(clearest, contrasts[i]);
    }
    for (size_t i = 0; i < readings->count && clearest >= CLEAR_END_CONTRAST; i++) {
        const bool is_expected = readings->all[i]->signature == readings->expected;
        if (contrasts[i] < (is_expected ? NO_END_CONTRAST : clearest / CLEAR_END_CONTRAST))
            readings->items[i] = NULL;
    }
}

static void drop_weak_readings(const struct readings *readings, const struct scene *scene,
                               double *contrasts) {
    const bool is_telling = best_of(readings, confirmed_score) >= TELLING_SCORE;
    if (!is_telling)
        drop_wrong_lengths(readings, scene, contrasts);
    const struct signature *spared = is_telling ? NULL : readings->expected;
    const double best_score = best_of(readings, confirmed_score);
    for (size_t i = 0; i < readings->count; i++)
        if (readings->all[i]->signature != spared &&
            confirmed_score(readings->all[i]) < SCORE_SHARE * best_score)
            readings->items[i] = NULL;
    const double best_quality = best_of(readings, sighting_quality);
    for (size_t i = 0; i < readings->count; i++)
        if (readings->all[i]->signature != spared &&
            sighting_quality(readings->all[i]) < best_quality - QUALITY_MARGIN)
            readings->items[i] = NULL;
}

// What is found counts for a reading, and what is missing against it.
static double balance_of(const struct sighting *sighting) {
    return (double)marker_balance(sighting) + 2 * (double)sighting->stretches_found -
           (double)sighting->stretches_available;
}

static struct sighting *choose(const struct readings *readings) {
    const double best_balance = best_of(readings, balance_of);
    struct sighting *chosen = NULL;
    for (size_t i = 0; i < readings->count; i++)
        if (readings->items[i] && readings->items[i]->signature == readings->expected)
            return readings->items[i];
    for (size_t i = 0; i < readings->count; i++) {
        struct sighting *sighting = readings->items[i];
        if (!sighting || balance_of(sighting) < best_balance)
            continue;
        const bool is_rival = chosen && chosen->signature != sighting->signature;
        if (!chosen || sighting->stretch_score > chosen->stretch_score)
            chosen = sighting;
        chosen->type_is_guess |= is_rival;
    }
    return chosen;
}

static const struct signature *expected_after(const struct signatures *signatures,
                                              const struct signature *previous) {
    if (!signatures->plan->in_order)
        return NULL;
    return previous && previous + 1 < signatures->items + signatures->count ? previous + 1
                                                                            : signatures->items;
}

bool acquire(const struct scene *scene, const struct precedent *precedent,
             const struct detection *detection, struct acquisition *result, struct error *error) {
    *result = (struct acquisition){0};
    struct pool pool = {0};
    struct readings readings = {.expected =
                                    expected_after(scene->signatures, precedent->signature)};
    list_readings(scene, detection, &readings, &pool);
    readings.items = POOL_ARRAY(&pool, struct sighting *, readings.count);
    double *contrasts = POOL_ARRAY(&pool, double, readings.count);
    bool done =
        (!pool.failed && measure_readings(scene, precedent, &readings, &result->unexplained)) ||
        FAIL_MEMORY(error);
    if (done) {
        drop_weak_readings(&readings, scene, contrasts);
        done = identify_by_blocks(readings.items, readings.count, scene->workers, error);
    }
    struct sighting *chosen = done ? choose(&readings) : NULL;
    if (chosen) {
        sighting_sharpen(chosen, scene);
        done = !chosen->pool.failed || FAIL_MEMORY(error);
        *result = (struct acquisition){.packet = done ? chosen : NULL};
    }
    for (size_t i = 0; i < readings.count; i++)
        if (readings.all[i] != result->packet)
            sighting_destroy(readings.all[i]);
    pool_release(&pool);
    return done;
}
