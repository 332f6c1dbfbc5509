#include "track/nmea.h"

#include "base/utc.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SENTENCE = 255, MOST_FIELDS = 16, DAY_S = 86400 };

struct sentence {
    char text[LONGEST_SENTENCE + 1];
    const char *fields[MOST_FIELDS]; // empty past the last
};

struct parser {
    struct track *track;
    struct pool *pool;
    size_t first_fix; // of this log
    double latest_s;  // the last time of day seen, on its day
    struct nmea_summary summary;
};

static double number_in(const char *field) {
    double value = NAN;
    return text_to_number(field, &value) ? value : NAN;
}

static bool starts_with_six_digits(const char *field) {
    return strspn(field, "0123456789") == 6;
}

static int two_digits(const char *text) {
    return 10 * (text[0] - '0') + text[1] - '0';
}

// hhmmss.ss
static double time_of_day_s(const char *field) {
    if (!starts_with_six_digits(field) || two_digits(field) > 23 || two_digits(field + 2) > 59)
        return NAN;
    const double seconds = number_in(field + 4);
    return seconds < 61 ? 3600 * two_digits(field) + 60 * two_digits(field + 2) + seconds : NAN;
}

// dddmm.mm and a hemisphere, one of `letters` with the positive one first.
static double degrees_in(const char *const *fields, const char *letters, double most_deg) {
    const double value = number_in(fields[0]);
    const double minutes = fmod(value, 100);
    const double degrees = (value - minutes) / 100 + minutes / 60;
    if (!(value >= 0 && minutes < 60 && degrees <= most_deg) || strlen(fields[1]) != 1 ||
        !strchr(letters, fields[1][0]))
        return NAN;
    return fields[1][0] == letters[0] ? degrees : -degrees;
}

// A time with no date belongs to the day that puts it nearest to the time before.
static double on_nearest_day(const struct parser *parser, double time_s) {
    return time_s + DAY_S * round((parser->latest_s - time_s) / DAY_S);
}

// The first date also dates the fixes before it.
static void set_date(struct parser *parser, double midnight_s, double time_s) {
    if (isnan(midnight_s + time_s))
        return;
    if (!parser->summary.dated) {
        const double shift_s = round(midnight_s + time_s - on_nearest_day(parser, time_s));
        for (size_t i = parser->first_fix; i < parser->track->count; i++)
            parser->track->fixes[i].utc_s += shift_s;
    }
    parser->summary.dated = true;
    parser->latest_s = midnight_s + time_s;
}

// `fields` are the latitude, its hemisphere, the longitude and its hemisphere.
static bool add_fix(struct parser *parser, double time_s, const char *const *fields) {
    const struct position position = {degrees_in(fields, "NS", 90),
                                      degrees_in(fields + 2, "EW", 180)};
    if (isnan(time_s + position.lat_deg + position.lon_deg) ||
        (position.lat_deg == 0 && position.lon_deg == 0))
        return false;
    parser->latest_s = on_nearest_day(parser, time_s);
    parser->summary.fixes++;
    return track_append(parser->track, (struct fix){parser->latest_s, position, NAN, NAN},
                        parser->pool);
}

// For the latest fix, unless it has one. Receivers give no course while they stand still.
static void set_velocity(const struct parser *parser, double speed_knots, double course_deg) {
    if (parser->track->count == parser->first_fix)
        return;
    struct fix *fix = &parser->track->fixes[parser->track->count - 1];
    const double course_rad = speed_knots == 0 ? 0 : course_deg * M_PI / 180;
    if (isnan(fix->east_mps) && speed_knots >= 0) {
        fix->east_mps = speed_knots * MPS_PER_KNOT * sin(course_rad);
        fix->north_mps = speed_knots * MPS_PER_KNOT * cos(course_rad);
    }
}

static void take_rmc(struct parser *parser, const char *const *fields) {
    if (strcmp(fields[2], "A") != 0 || strcmp(fields[12], "N") == 0)
        return;
    const double time_s = time_of_day_s(fields[1]);
    const char *date = fields[9];
    if (starts_with_six_digits(date)) {
        const int year = two_digits(date + 4); // GPS began in 1980
        set_date(
            parser,
            utc_from_date(year + (year < 80 ? 2000 : 1900), two_digits(date + 2), two_digits(date)),
            time_s);
    }
    if (add_fix(parser, time_s, fields + 3))
        set_velocity(parser, number_in(fields[7]), number_in(fields[8]));
}

static void take_zda(struct parser *parser, const char *const *fields) {
    const double day = number_in(fields[2]);
    const double month = number_in(fields[3]);
    const double year = number_in(fields[4]);
    if (day >= 1 && day <= 31 && month >= 1 && month <= 12 && year >= 1980 && year <= 9999)
        set_date(parser, utc_from_date((int)year, (int)month, (int)day), time_of_day_s(fields[1]));
}

static void take_sentence(struct parser *parser, const char *const *fields) {
    // A two-letter talker and the type; those that begin with P are makers' own.
    const char *type = strlen(fields[0]) == 5 && fields[0][0] != 'P' ? fields[0] + 2 : "";
    if (strcmp(type, "RMC") == 0)
        take_rmc(parser, fields);
    else if (strcmp(type, "GGA") == 0 && number_in(fields[6]) > 0)
        add_fix(parser, time_of_day_s(fields[1]), fields + 2);
    else if (strcmp(type, "ZDA") == 0)
        take_zda(parser, fields);
    else if (strcmp(type, "VTG") == 0 && strcmp(fields[6], "N") == 0 && strcmp(fields[9], "N") != 0)
        set_velocity(parser, number_in(fields[5]), number_in(fields[1]));
}

// `text` follows the dollar sign. False if there is a checksum and it is wrong.
static bool split_sentence(const char *text, struct sentence *sentence) {
    size_t length = 0;
    unsigned checksum = 0;
    for (; length < LONGEST_SENTENCE && text[length] > ' ' && !strchr("$*\"", text[length]);
         length++)
        checksum ^= (unsigned char)text[length];
    memcpy(sentence->text, text, length);
    sentence->text[length] = '\0';
    char *rest = sentence->text;
    for (size_t i = 0; i < MOST_FIELDS; i++)
        sentence->fields[i] = rest ? strsep(&rest, ",") : "";
    const char *end = text + length;
    if (*end != '*')
        return true;
    return isxdigit((unsigned char)end[1]) && isxdigit((unsigned char)end[2]) &&
           strtoul((const char[]){end[1], end[2], '\0'}, NULL, 16) == checksum;
}

struct nmea_summary nmea_parse(const char *text, size_t length, struct track *track,
                               struct pool *pool) {
    struct parser parser = {.track = track, .pool = pool, .first_fix = track->count};
    size_t line = 1;
    for (size_t at = 0; at < length && !pool->failed; at++) {
        line += text[at] == '\n';
        if (text[at] != '$')
            continue;
        struct sentence sentence;
        if (split_sentence(text + at + 1, &sentence))
            take_sentence(&parser, sentence.fields);
        else if (strlen(sentence.fields[0]) == 5 && parser.summary.wrong_checksums++ == 0)
            parser.summary.first_wrong_line = line;
    }
    return parser.summary;
}
