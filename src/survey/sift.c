#include "survey/sift.h"

#include <stdlib.h>

// Whether `copy` would be heard whenever `original` is: as a part of it, a poorer fit to it, or a
// harmonic, which may be folded about the Nyquist frequency.
static bool may_stem_from(const struct chirp *copy, const struct chirp *original) {
    const double ratio = (copy->stop_hz - copy->start_hz) / copy->duration_s /
                         ((original->stop_hz - original->start_hz) / original->duration_s);
    const double order = round(fabs(ratio));
    return (ratio > 0 && chirps_share_band(copy, original)) ||
           (order >= 2 && fabs(fabs(ratio) / order - 1) < (copy->is_hyperbolic ? 0.3 : 0.05));
}

static bool is_outdone(const struct chirp_series *own, const struct chirp_arrival *arrival,
                       const struct chirp_series *other) {
    const double shared_s = fmin(own->chirp.duration_s, other->chirp.duration_s) / 2;
    for (size_t i =
             series_arrival_from(other, arrival->start_s + shared_s - other->chirp.duration_s);
         i < other->count &&
         other->arrivals[i].start_s < arrival->start_s + own->chirp.duration_s - shared_s;
         i++)
        if (other->arrivals[i].energy > arrival->energy)
            return true;
    return false;
}

static void drop_copies(struct chirp_series *own, const struct chirp_series *other) {
    if (own == other || !may_stem_from(&own->chirp, &other->chirp))
        return;
    size_t kept = 0;
    for (size_t i = 0; i < own->count; i++)
        if (!is_outdone(own, &own->arrivals[i], other))
            own->arrivals[kept++] = own->arrivals[i];
    own->count = kept;
}

static double evidence_of(const struct chirp_series *series) {
    double sum = 0;
    for (size_t i = 0; i < series->count; i++)
        sum += series->arrivals[i].peak;
    return sum;
}

static int by_falling_evidence(const void *a, const void *b) {
    const double difference = evidence_of(b) - evidence_of(a);
    return (difference > 0) - (difference < 0);
}

// The pilots of OSDM are chirps too, but they lie under the data that follows a plainer chirp.
static bool is_pilot(const struct survey *survey, const struct chirp_series *series) {
    for (const struct chirp_series *other = survey->series;
         series->is_under_signal && other < survey->series + survey->count; other++)
        if (!other->is_under_signal && chirps_share_band(&series->chirp, &other->chirp))
            return true;
    return false;
}

void survey_sift(struct survey *survey) {
    for (size_t i = 0; i < survey->count; i++)
        if (is_pilot(survey, &survey->series[i]))
            survey->series[i].count = 0;
    for (size_t i = 0; i < survey->count; i++)
        for (size_t other = 0; other < survey->count; other++)
            drop_copies(&survey->series[i], &survey->series[other]);
    size_t kept = 0;
    for (size_t i = 0; i < survey->count; i++)
        if (survey->series[i].count > 0)
            survey->series[kept++] = survey->series[i];
    survey->count = kept;
    qsort(survey->series, survey->count, sizeof *survey->series, by_falling_evidence);
}
