// An XML parser stops at the first fault, such as a bare ampersand in a name, and the rest of the
// track would be lost. This walks from tag to tag instead, and so loses one point at most.
#include "track/gpx.h"

#include "track/written_time.h"

#include <math.h>
#include <string.h>

enum { LONGEST_VALUE = 63 };

static const char SPACE[] = " \t\r\n";

struct tag {
    const char *name; // without its namespace prefix
    size_t name_length;
    const char *end; // at the closing bracket, where there is one
    bool closes;
};

struct point {
    bool is_open;
    bool on_track;
    bool is_void;
    bool in_extensions; // where makers' own times and speeds come in any unit
    size_t line;
    struct fix fix;
    double speed_mps;
    double course_deg;
};

struct walk {
    struct log *log;
    const char *at;
    size_t line;
    struct point point;
    struct track waypoints;
    struct skipped_lines unreadable;
    size_t points;
};

static void move_to(struct walk *walk, const char *place) {
    for (; walk->at < place; walk->at++)
        walk->line += ends_line(walk->at);
}

static bool next_tag(struct walk *walk, struct tag *tag) {
    const char *end = walk->log->text + walk->log->length;
    for (;;) {
        const char *open = memchr(walk->at, '<', (size_t)(end - walk->at));
        if (!open)
            return false;
        move_to(walk, open + 1);
        const bool is_comment = strncmp(open, "<!--", 4) == 0;
        if (!is_comment && strncmp(open, "<![CDATA[", 9) != 0)
            break;
        const char *close = memmem(open, (size_t)(end - open), is_comment ? "-->" : "]]>", 3);
        move_to(walk, close ? close : end);
    }
    tag->closes = *walk->at == '/';
    const char *name = walk->at + tag->closes;
    const size_t length = strcspn(name, " \t\r\n/<>");
    const char *colon = memchr(name, ':', length);
    tag->name = colon ? colon + 1 : name;
    tag->name_length = length - (size_t)(tag->name - name);
    tag->end = name + strcspn(name, "<>");
    return true;
}

static bool is_named(const struct tag *tag, const char *name) {
    return tag->name_length == strlen(name) && memcmp(tag->name, name, tag->name_length) == 0;
}

// NaN unless the number is all that there is before one of `ends`.
static double number_before(const char *text, const char *ends) {
    char value[LONGEST_VALUE + 1];
    text += strspn(text, SPACE);
    const size_t length = strspn(text, "0123456789+-.,eE");
    const char *after = text + length + strspn(text + length, SPACE);
    if (length > LONGEST_VALUE || !*after || !strchr(ends, *after))
        return NAN;
    // Programs that heed the locale write a decimal comma.
    for (size_t i = 0; i < length; i++)
        value[i] = (char)(text[i] == ',' ? '.' : text[i]);
    value[length] = '\0';
    return text_number_or_nan(value);
}

static double attribute_number(const struct tag *tag, const char *name) {
    for (const char *at = tag->name; at < tag->end; at++) {
        if (!strchr(SPACE, *at) || strncmp(at + 1, name, strlen(name)) != 0)
            continue;
        const char *value = at + 1 + strlen(name);
        value += strspn(value, " \t\r\n=");
        if (*value == '"' || *value == '\'')
            return number_before(value + 1, "\"'");
    }
    return NAN;
}

static double time_before_tag(const char *text) {
    struct written_time written;
    text += strspn(text, SPACE);
    text += strncmp(text, "<![CDATA[", 9) == 0 ? 9 : 0;
    const char *end = written_time_scan(text, &written);
    const char after = *(end ? end + strspn(end, SPACE) : "");
    if ((after != '<' && after != ']') ||
        written.midnight_s[MONTH_FIRST] != written.midnight_s[DAY_FIRST])
        return NAN;
    return written_time_utc_s(&written, MONTH_FIRST);
}

static void close_point(struct walk *walk) {
    struct point *point = &walk->point;
    if (!point->is_open)
        return;
    point->is_open = false;
    const struct position position = point->fix.position;
    if (point->is_void || (position.lat_deg == 0 && position.lon_deg == 0))
        return;
    fix_set_velocity(&point->fix, point->speed_mps, point->course_deg);
    if (position_is_fix(position) && !isnan(point->fix.utc_s))
        track_append(point->on_track ? &walk->log->track : &walk->waypoints, point->fix,
                     walk->log->pool);
    else if (point->on_track)
        skip_line(&walk->unreadable, point->line);
}

static void take_child(struct point *point, const struct tag *tag) {
    const char *content = tag->end + 1;
    if (is_named(tag, "time") && isnan(point->fix.utc_s))
        point->fix.utc_s = time_before_tag(content);
    else if (is_named(tag, "fix"))
        point->is_void = strncmp(content + strspn(content, SPACE), "none", 4) == 0;
    else if (is_named(tag, "speed") && isnan(point->speed_mps))
        point->speed_mps = number_before(content, "<");
    else if (is_named(tag, "course") && isnan(point->course_deg))
        point->course_deg = number_before(content, "<");
}

static void take_tag(struct walk *walk, const struct tag *tag) {
    const bool on_track = is_named(tag, "trkpt");
    if (on_track || is_named(tag, "wpt") || is_named(tag, "rtept")) {
        close_point(walk);
        if (tag->closes)
            return;
        const struct position position = {attribute_number(tag, "lat"),
                                          attribute_number(tag, "lon")};
        walk->point = (struct point){.is_open = true,
                                     .on_track = on_track,
                                     .line = walk->line,
                                     .fix = fix_of(NAN, position),
                                     .speed_mps = NAN,
                                     .course_deg = NAN};
        walk->points++;
        if (tag->end[-1] == '/')
            close_point(walk);
    } else if (is_named(tag, "extensions")) {
        walk->point.in_extensions = !tag->closes && tag->end[-1] != '/';
    } else if (walk->point.is_open && !walk->point.in_extensions && !tag->closes &&
               *tag->end == '>') {
        take_child(&walk->point, tag);
    }
}

bool gpx_read(struct log *log) {
    struct walk walk = {.log = log, .at = log->text, .line = 1};
    bool is_whole = false;
    for (struct tag tag; !log->pool->failed && next_tag(&walk, &tag);) {
        take_tag(&walk, &tag);
        is_whole = tag.closes && is_named(&tag, "gpx");
    }
    close_point(&walk);
    if (log->track.count == 0 && walk.waypoints.count == 0)
        return FAIL(log->error,
                    "%s: holds no valid fix: none of its %zu points has both a position and a "
                    "time; export the recorded track with its times",
                    log->path, walk.points);
    if (log->track.count == 0) {
        log->track = walk.waypoints;
        warn(log->warnings, "%s: has no timed track, so its waypoints were used", log->path);
    }
    if (walk.unreadable.count > 0)
        warn(log->warnings,
             "%s: skipped %zu track points with no readable position or time, the first on line "
             "%zu",
             log->path, walk.unreadable.count, walk.unreadable.first);
    if (!is_whole)
        warn(log->warnings, "%s: is cut short at line %zu; the points before that were used",
             log->path, walk.line);
    return true;
}
