#include "track/heading.h"

#include "base/cursor.h"
#include "base/numbers.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

const struct heading NO_HEADING = {
    .role = COLUMN_ROLES, .zone_s = NAN, .order = DATE_ORDERS, .unit_mps = NAN};

// In lower case, each between spaces: "GPSLat_deg" gives " gps lat deg ".
struct words {
    char text[4 * LONGEST_CELL + 8];
};

static bool is_letter(char character) {
    return isalpha((unsigned char)character) || (unsigned char)character >= 0x80;
}

static bool starts_word(const char *at) {
    const unsigned char before = (unsigned char)at[-1];
    const unsigned char here = (unsigned char)*at;
    return (before >= 0x80) != (here >= 0x80) ||
           (isupper(here) && (islower(before) || islower((unsigned char)at[1])));
}

static struct words words_of(const char *name) {
    struct words words = {" "};
    size_t length = 1;
    for (const char *at = name; *at && length + 4 < sizeof words.text; at++) {
        if (words.text[length - 1] != ' ' && (!is_letter(*at) || starts_word(at)))
            words.text[length++] = ' ';
        if (is_letter(*at))
            words.text[length++] = (char)tolower((unsigned char)*at);
    }
    if (words.text[length - 1] != ' ')
        words.text[length] = ' ';
    return words;
}

// `choices` are words or phrases with bars between them.
static bool has_any(const struct words *words, const char *choices) {
    for (const char *space = words->text; space; space = strchr(space + 1, ' ')) {
        for (const char *choice = choices; *choice; choice += *choice == '|') {
            const char *word = space + 1;
            for (; *choice && *choice == *word; word++)
                choice++;
            if (*word == ' ' && (*choice == '|' || !*choice))
                return true;
            while (*choice && *choice != '|')
                choice++;
        }
    }
    return false;
}

static const char LAT[] = "lat|latitude|latitud|latitudine|lats|gpslat|gpslatitude|latdd|latdeg|"
                          "breite|breitengrad|breddegrad|緯度|纬度";
static const char LON[] =
    "lon|long|lng|longitude|longitud|longitudine|lons|gpslon|gpslongitude|"
    "londd|londeg|laenge|l ä nge|l ä ngengrad|l \xE4 nge|l \xE4 ngengrad|lengdegrad|経度|经度";
static const char HEMISPHERE[] = "ref|dir|direction|hem|hemi|hemisphere|indicator";

// The first that fits holds. A name must have a word from each list that is given.
static const struct rule {
    const char *words;
    const char *also;
    enum column_role role;
    int rank;
} RULES[] = {
    {"err|error|sd|std|stdev|sigma|acc|accuracy|uncertainty|delta|diff|elapsed|duration|age|zone|"
     "offset|flag|qc",
     NULL, COLUMN_ROLES, 0},
    {LAT, HEMISPHERE, COLUMN_NORTH_SOUTH, 1},
    {LON, HEMISPHERE, COLUMN_EAST_WEST, 1},
    {LAT, "ns|n s", COLUMN_LAT, 1},
    {LON, "ew|e w", COLUMN_LON, 1},
    {LAT, NULL, COLUMN_LAT, 2},
    {LON, NULL, COLUMN_LON, 2},
    {"ns|n s", NULL, COLUMN_NORTH_SOUTH, 1},
    {"ew|e w", NULL, COLUMN_EAST_WEST, 1},
    {"sog|speed", NULL, COLUMN_SPEED, 1},
    {"cog|course", NULL, COLUMN_COURSE, 1},
    {"time|datetime|timestamp|epoch|unix|unixtime|posix|gpstime|utctime|datenum|zeit|uhrzeit|"
     "zeitstempel|heure|hora|tid|tijd|時刻|時間|日時|时间",
     NULL, COLUMN_TIME, 2},
    {"date|utcdate|datum|fecha|dato|日付|日期", NULL, COLUMN_DATE, 2},
    {"year|yr", NULL, COLUMN_YEAR, 1},
    {"month", NULL, COLUMN_MONTH, 1},
    {"day", NULL, COLUMN_DAY, 1},
    {"hour|hours|hr", NULL, COLUMN_HOUR, 1},
    {"minute|minutes|min", NULL, COLUMN_MINUTE, 1},
    {"second|seconds|sec", NULL, COLUMN_SECOND, 1},
    {"millisecond|milliseconds|msec", NULL, COLUMN_MILLISECOND, 1},
    {"utc|gmt", NULL, COLUMN_TIME, 2},
    {"fix|valid", NULL, COLUMN_VALIDITY, 2},
    {"status", NULL, COLUMN_VALIDITY, 1},
};

static struct rule rule_for(const struct words *words) {
    static const struct rule WHOLE_NAMES[] = {
        {" y ", NULL, COLUMN_LAT, 0},
        {" x ", NULL, COLUMN_LON, 0},
        {" t ", NULL, COLUMN_TIME, 1},
        {" ms ", NULL, COLUMN_MILLISECOND, 1},
        {" lat ns ", NULL, COLUMN_NORTH_SOUTH, 1},
        {" lon ew ", NULL, COLUMN_EAST_WEST, 1},
    };
    for (size_t i = 0; i < COUNT_OF(WHOLE_NAMES); i++)
        if (strcmp(words->text, WHOLE_NAMES[i].words) == 0)
            return WHOLE_NAMES[i];
    for (size_t i = 0; i < COUNT_OF(RULES); i++)
        if (has_any(words, RULES[i].words) && (!RULES[i].also || has_any(words, RULES[i].also)))
            return RULES[i];
    return RULES[0];
}

// Other speeds, of wind, sound or through the water, and those in no stated unit, are of no use.
static double ground_speed_unit_mps(const struct words *words) {
    if (has_any(words, "wind|sound|water|current|vertical|max|avg|average"))
        return NAN;
    if (has_any(words, "kn|kt|kts|knot|knots"))
        return MPS_PER_KNOT;
    if (has_any(words, "km h|kmh|kph"))
        return 1 / 3.6;
    return has_any(words, "m s|mps") ? 1 : NAN;
}

// What is left after the zone of "UTC + 9" or "UTC+5.5".
static bool is_rest_of_offset(const char *text) {
    if (take_any(&text, ".,:h"))
        return digits_at(text) > 0;
    text += strspn(text, " ");
    return take_any(&text, "+-") && digits_at(text + strspn(text, " ")) > 0;
}

static void read_time_hints(struct heading *heading, const struct words *words, const char *text) {
    const char *zone = strcasestr(text, "UTC");
    zone = zone ? zone : strcasestr(text, "GMT");
    const bool is_unread = zone && is_rest_of_offset(zone_scan(zone, &heading->zone_s));
    heading->is_local =
        is_unread || ((isnan(heading->zone_s) || heading->zone_s == 0) &&
                      has_any(words, "local|lt|ortszeit|jst|kst|sgt|ist|cet|cest|mez|mesz|bst|eet|"
                                     "eest|est|edt|cst|cdt|mst|mdt|pst|pdt|hst|akst|akdt|adt|"
                                     "aest|aedt|awst|nzst|nzdt"));
    if (is_unread)
        heading->zone_s = NAN;
    if (heading->is_local)
        heading->rank = 0;
    else if (zone || has_any(words, "gps|gnss|gpstime|fix"))
        heading->rank++;
    if (has_any(words, "dd mm yyyy|dd mm yy|d m y|dmy"))
        heading->order = DAY_FIRST;
    else if (has_any(words, "mm dd yyyy|mm dd yy|m d y|mdy"))
        heading->order = MONTH_FIRST;
}

// An s also stands for seconds or follows an apostrophe, and "W<0" only states the usual sign.
static bool counts_south_or_west(enum column_role role, const struct words *words,
                                 const char *text) {
    if (has_any(words, "negative|neg|minus") || strchr(text, '<') || strstr(text, "(-"))
        return false;
    if (role == COLUMN_LON)
        return has_any(words, "w|west") && !has_any(words, "e|east");
    const bool has_other_s =
        has_any(words, "m s|min s") || strcasestr(text, "'s") || strcasestr(text, "’s");
    return has_any(words, has_other_s ? "south" : "s|south") && !has_any(words, "n|north");
}

struct heading heading_parse(const char *name, const char *unit) {
    const struct words name_words = words_of(name);
    const struct rule rule = rule_for(&name_words);
    struct heading heading = NO_HEADING;
    heading.role = rule.role;
    heading.rank = rule.rank;
    char text[2 * LONGEST_CELL + 2];
    snprintf(text, sizeof text, "%s %s", name, unit);
    const struct words words = words_of(text);
    if (rule.role == COLUMN_LAT || rule.role == COLUMN_LON) {
        heading.is_negated = counts_south_or_west(rule.role, &words, text);
        heading.is_packed = has_any(&words, "ddmm|dddmm|nmea");
    } else if (rule.role >= COLUMN_TIME && rule.role <= COLUMN_HOUR) {
        read_time_hints(&heading, &words, text);
    } else if (rule.role == COLUMN_SPEED) {
        heading.unit_mps = ground_speed_unit_mps(&words);
        heading.role = isnan(heading.unit_mps) ? COLUMN_ROLES : COLUMN_SPEED;
    }
    return heading;
}
