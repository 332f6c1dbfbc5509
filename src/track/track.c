#include "track/track.h"

#include "base/files.h"
#include "track/nmea.h"

#include <math.h>
#include <stdlib.h>

static const size_t MAX_LOG_BYTES = (size_t)1 << 31;
static const double SAME_INSTANT_S = 5e-4;

bool track_append(struct track *track, struct fix fix, struct pool *pool) {
    struct fix *fixes = pool_grow(pool, track->fixes, track->count, sizeof fix);
    if (!fixes)
        return false;
    track->fixes = fixes;
    fixes[track->count++] = fix;
    return true;
}

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

// Positions break ties, so that the order does not depend on qsort.
static int by_time(const void *first, const void *second) {
    const struct fix *a = first;
    const struct fix *b = second;
    return 4 * compare(a->utc_s, b->utc_s) + 2 * compare(a->position.lat_deg, b->position.lat_deg) +
           compare(a->position.lon_deg, b->position.lon_deg);
}

void track_tidy(struct track *track) {
    if (track->count == 0)
        return;
    qsort(track->fixes, track->count, sizeof *track->fixes, by_time);
    struct fix *kept = track->fixes;
    for (const struct fix *fix = kept + 1; fix < track->fixes + track->count; fix++) {
        if (fix->utc_s - kept->utc_s >= SAME_INSTANT_S) {
            *++kept = *fix;
        } else if (isnan(kept->east_mps)) {
            kept->east_mps = fix->east_mps;
            kept->north_mps = fix->north_mps;
        }
    }
    track->count = (size_t)(kept - track->fixes) + 1;
}

static bool check_summary(const struct nmea_summary *summary, const char *path,
                          struct warnings *warnings, struct error *error) {
    if (summary->fixes == 0)
        return FAIL(error,
                    "%s: holds no valid fix (%zu sentences with a wrong checksum); an NMEA "
                    "log with RMC or GGA sentences is needed",
                    path, summary->wrong_checksums);
    if (!summary->dated)
        return FAIL(error,
                    "%s: its fixes have no date; log RMC or ZDA sentences as well, or add "
                    "one such as $GPZDA,120000,22,06,2018,, at the top",
                    path);
    if (summary->wrong_checksums > 0)
        warn(warnings, "%s: skipped %zu sentences with a wrong checksum, the first on line %zu",
             path, summary->wrong_checksums, summary->first_wrong_line);
    return true;
}

bool track_add_log(struct track *track, const char *path, struct warnings *warnings,
                   struct pool *pool, struct error *error) {
    struct pool scratch = {0};
    size_t length = 0;
    const char *text = file_read_text(path, MAX_LOG_BYTES, &length, &scratch, error);
    bool done = text != NULL;
    if (done) {
        const struct nmea_summary summary = nmea_parse(text, length, track, pool);
        done =
            (!pool->failed || FAIL_MEMORY(error)) && check_summary(&summary, path, warnings, error);
    }
    pool_release(&scratch);
    track_tidy(track);
    return done;
}
