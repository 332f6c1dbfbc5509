#include "track/nmea.h"

#include "base/cursor.h"
#include "base/numbers.h"
#include "base/utc.h"
#include "track/angle.h"
#include "track/entries.h"
#include "track/sentence.h"

#include <string.h>

// Within this time, two sentences are taken to tell of one fix.
static const double SAME_REPORT_S = 1.5;

struct parser {
    struct log *log;
    struct sentence_scanner scanner;
    struct entries entries;
    size_t awaiting_velocity; // one more than the entry that a VTG would belong to, or 0
    size_t void_fixes;
    struct skipped_lines wrong_checksums;
};

static bool starts_with_six_digits(const char *field) {
    return digits_at(field) == 6;
}

static int two_digits(const char *text) {
    return 10 * (text[0] - '0') + text[1] - '0';
}

// hhmmss.ss
static double time_of_day_s(const char *field) {
    if (!starts_with_six_digits(field) || two_digits(field) > 23 || two_digits(field + 2) > 59)
        return NAN;
    const double seconds = text_number_or_nan(field + 4);
    return seconds < 61 ? 3600 * two_digits(field) + 60 * two_digits(field + 2) + seconds : NAN;
}

static double midnight_s(double year, double month, double day) {
    if (year >= 0 && year < 100)
        year = full_year((int)year);
    if (!(day >= 1 && day <= 31 && month >= 1 && month <= 12 && year >= 1980 && year <= 9999))
        return NAN;
    return utc_from_date((int)year, (int)month, (int)day);
}

// dddmm.mm and a hemisphere, one of `letters` with the positive one first.
static double degrees_in(const char *const *fields, const char *letters, double most_deg) {
    const double value = text_number_or_nan(fields[0]);
    const double degrees = angle_unpack((struct angle){.size_deg = value}).size_deg;
    if (!(value >= 0 && degrees <= most_deg) || strlen(fields[1]) != 1 ||
        !strchr(letters, fields[1][0]))
        return NAN;
    return fields[1][0] == letters[0] ? degrees : -degrees;
}

static struct entry *add_entry(struct parser *parser, double time_s) {
    struct entry *entry = entries_add(&parser->entries, parser->log->pool);
    if (!entry)
        return NULL;
    entry->time_of_day_s = time_s;
    sentence_logger_time(&parser->scanner, entry->logger_s);
    parser->entries.likely_month_first |= sentence_has_scs_prefix(&parser->scanner);
    return entry;
}

// `place` is the latitude, its hemisphere, the longitude and its hemisphere. NULL if it is no fix.
static struct entry *add_fix(struct parser *parser, bool is_valid, const char *time,
                             const char *const *place) {
    const struct position position = {degrees_in(place, "NS", 90),
                                      degrees_in(place + 2, "EW", 180)};
    const double time_s = time_of_day_s(time);
    parser->awaiting_velocity = 0;
    if (!is_valid || !position_is_fix(position) || (*time && isnan(time_s))) {
        parser->void_fixes++;
        return NULL;
    }
    struct entry *entry = add_entry(parser, time_s);
    if (entry) {
        entry->fix.position = position;
        parser->awaiting_velocity = parser->entries.count;
    }
    return entry;
}

// A sentence with no checksum may have been cut short, so a number counts only if a field follows.
static void take_rmc(struct parser *parser, const struct sentence *sentence) {
    const char *const *fields = sentence->fields;
    const bool is_valid = strcmp(fields[2], "A") == 0 && strcmp(fields[12], "N") != 0;
    struct entry *entry = add_fix(parser, is_valid, fields[1], fields + 3);
    if (!entry || sentence->field_count <= 9)
        return;
    fix_set_velocity(&entry->fix, text_number_or_nan(fields[7]) * MPS_PER_KNOT,
                     text_number_or_nan(fields[8]));
    const char *date = fields[9];
    if (starts_with_six_digits(date))
        entry->midnight_s =
            midnight_s(two_digits(date + 4), two_digits(date + 2), two_digits(date));
}

static void take_gga(struct parser *parser, const struct sentence *sentence) {
    add_fix(parser, text_number_or_nan(sentence->fields[6]) > 0, sentence->fields[1],
            sentence->fields + 2);
}

// The mode has a letter for each satellite system.
static void take_gns(struct parser *parser, const struct sentence *sentence) {
    const char *mode = sentence->fields[6];
    add_fix(parser, mode[strspn(mode, "N")] != '\0', sentence->fields[1], sentence->fields + 2);
}

// Before version 2.0 it had neither time nor status.
static void take_gll(struct parser *parser, const struct sentence *sentence) {
    const char *const *fields = sentence->fields;
    add_fix(parser, strcmp(fields[6], "V") != 0 && strcmp(fields[7], "N") != 0, fields[5],
            fields + 1);
}

static void take_zda(struct parser *parser, const struct sentence *sentence) {
    const char *const *fields = sentence->fields;
    const double time_s = time_of_day_s(fields[1]);
    struct entry *entry = isnan(time_s) ? NULL : add_entry(parser, time_s);
    if (entry && (strlen(fields[4]) == 4 || sentence->field_count > 5))
        entry->midnight_s = midnight_s(text_number_or_nan(fields[4]), text_number_or_nan(fields[3]),
                                       text_number_or_nan(fields[2]));
}

// It has no time, so it belongs to the fix just before it.
static void take_vtg(struct parser *parser, const struct sentence *sentence) {
    const char *const *fields = sentence->fields;
    if (parser->awaiting_velocity == 0)
        return;
    struct entry *entry = &parser->entries.items[parser->awaiting_velocity - 1];
    parser->awaiting_velocity = 0;
    double logger_s[DATE_ORDERS];
    sentence_logger_time(&parser->scanner, logger_s);
    const double later_s = fmin(logger_s[MONTH_FIRST] - entry->logger_s[MONTH_FIRST],
                                logger_s[DAY_FIRST] - entry->logger_s[DAY_FIRST]);
    if (strcmp(fields[6], "N") == 0 && strcmp(fields[9], "N") != 0 && isnan(entry->fix.east_mps) &&
        !(later_s > SAME_REPORT_S))
        fix_set_velocity(&entry->fix, text_number_or_nan(fields[5]) * MPS_PER_KNOT,
                         text_number_or_nan(fields[1]));
}

static void take_sentence(struct parser *parser, const struct sentence *sentence) {
    static const struct {
        const char *type;
        void (*take)(struct parser *parser, const struct sentence *sentence);
    } TYPES[] = {{"RMC", take_rmc}, {"GGA", take_gga}, {"GNS", take_gns},
                 {"GLL", take_gll}, {"ZDA", take_zda}, {"VTG", take_vtg}};
    if (sentence->checksum_is_wrong) {
        skip_line(&parser->wrong_checksums, parser->scanner.line);
        parser->awaiting_velocity = 0;
        return;
    }
    // A two-letter talker and the type; addresses that begin with P are makers' own.
    const char *address = sentence->fields[0];
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (address[0] != 'P' && strcmp(address + 2, TYPES[i].type) == 0)
            TYPES[i].take(parser, sentence);
}

static bool has_fix_near(const struct track *track, double utc_s) {
    return track->count > 0 &&
           fabs(track_fix_before(track, utc_s + SAME_REPORT_S)->utc_s - utc_s) <= SAME_REPORT_S;
}

// Their times are less sure, so they only fill in for the fixes that state one.
static void add_untimed_fixes(const struct entries *entries, struct log *log) {
    const struct track timed = log->track;
    const bool wanted = timed.count == 0 || !isnan(log->recording.from_s);
    size_t count = 0;
    for (size_t i = 0; i < entries->count; i++) {
        const struct entry *entry = &entries->items[i];
        if (!isnan(entry->time_of_day_s) || isnan(entry->fix.utc_s) ||
            has_fix_near(&timed, entry->fix.utc_s))
            continue;
        count++;
        if (wanted)
            track_append(&log->track, entry->fix, log->pool);
    }
    if (count > 0)
        warn(log->warnings,
             "%s: %zu %spositions state no time; %s by the logger's stamps and the receiver's "
             "other sentences",
             log->path, count, timed.count > 0 ? "more " : "",
             wanted ? "they were timed" : "a run uses them too, timed");
}

bool nmea_read(struct log *log) {
    struct parser parser = {.log = log,
                            .scanner = {log->text, log->text + log->length, log->text, 1}};
    struct sentence sentence;
    while (!log->pool->failed && sentence_next(&parser.scanner, &sentence))
        take_sentence(&parser, &sentence);
    entries_set_times(&parser.entries, log);
    size_t positions = 0;
    for (size_t i = 0; i < parser.entries.count; i++) {
        const struct entry *entry = &parser.entries.items[i];
        positions += !isnan(entry->fix.position.lat_deg);
        if (!isnan(entry->time_of_day_s + entry->fix.position.lat_deg))
            track_append(&log->track, entry->fix, log->pool);
    }
    track_sort(&log->track);
    add_untimed_fixes(&parser.entries, log);
    if (log->track.count == 0)
        return FAIL(log->error,
                    "%s: holds no valid fix (%zu void, %zu with no time, %zu sentences with a "
                    "wrong checksum); a log with RMC, GGA or GLL sentences is needed",
                    log->path, parser.void_fixes, positions, parser.wrong_checksums.count);
    if (parser.wrong_checksums.count > 0)
        warn(log->warnings,
             "%s: skipped %zu sentences with a wrong checksum, the first on line %zu", log->path,
             parser.wrong_checksums.count, parser.wrong_checksums.first);
    return true;
}
