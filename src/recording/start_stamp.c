// Which of a file's clocks to believe.
#include "base/files.h"
#include "base/utc.h"
#include "recording/formats.h"

#include <string.h>

enum { MAX_LOG_BYTES = 16 << 20 };

// A recorder opens a file a moment before or after its first sample.
static const double AGREEMENT_S = 2;
static const double ZONE_STEP_S = 900;
static const double FURTHEST_ZONE_S = 14 * 3600;

// The log gives a start for each stream. The audio's comes before the click detector's.
static struct stamp soundtrap_stamp(const char *log_path) {
    static const char KEY[] = "SamplingStartTimeUTC=\"";
    struct pool pool = {0};
    struct error absent;
    char *text = file_read_text(log_path, MAX_LOG_BYTES, NULL, &pool, &absent);
    char *value = text ? strstr(text, KEY) : NULL;
    struct stamp stamp = NO_STAMP;
    if (value) {
        value += strlen(KEY);
        value[strcspn(value, "\"")] = '\0';
        stamp = stamp_in_text(value);
        stamp.zone_s = 0;
    }
    pool_release(&pool);
    return stamp;
}

// A name that states no zone may be in any, if the other stamp settles the time.
static bool name_agrees(struct stamp named, struct stamp own) {
    const double apart_s = stamp_utc_s(named, 0) - stamp_utc_s(own, 0);
    if (isnan(named.zone_s) && !isnan(own.zone_s) && fabs(apart_s) <= FURTHEST_ZONE_S + AGREEMENT_S)
        return fabs(remainder(apart_s, ZONE_STEP_S)) <= AGREEMENT_S;
    return fabs(apart_s) <= AGREEMENT_S;
}

void choose_start_stamp(struct recording *recording, struct pool *pool) {
    const char *log_path = path_with_extension(recording->path, ".log.xml", pool);
    const struct stamp logged = soundtrap_stamp(log_path);
    const struct stamp named = stamp_in_name(path_name(recording->path));
    struct stamp *own = &recording->stamp;
    if (!isnan(logged.clock_s)) {
        *own = logged;
        recording->start_source = "SoundTrap XML log";
        text_list_add(&recording->files, log_path, pool);
    } else if (file_exists(log_path)) {
        warn(&recording->notes, "%s: holds no SamplingStartTimeUTC in ISO 8601, and is ignored",
             log_path);
    }
    if (isnan(named.clock_s))
        return;
    if (isnan(own->clock_s)) {
        *own = named;
        recording->start_source = "file name";
    } else if (isnan(own->zone_s) && fabs(own->clock_s - named.clock_s) <= AGREEMENT_S) {
        own->zone_s = named.zone_s;
    } else if (!name_agrees(named, *own)) {
        warn(&recording->notes,
             "%s: its name says %s but its %s says %s, which is used; if that is wrong, give "
             "--start-time",
             recording->path, utc_format(stamp_utc_s(named, 0)).text, recording->start_source,
             utc_format(stamp_utc_s(*own, 0)).text);
    }
}
