#include "track/columns.h"

#include "track/angle.h"

#include <math.h>
#include <string.h>

enum { MOST_TITLE_ROWS = 500 };

// A column that holds a time goes before one that is only named so.
enum { HOLDS_TIME_RANK = 8 };

// The top of a table. A row that it lacks has no cells.
struct head {
    struct row names;
    struct row units;
    struct row first_values;
};

static bool holds_time(const struct row *row, size_t column) {
    const struct cell_text cell = row_cell(row, column);
    struct written_time time;
    double count = NAN;
    const char *end = written_time_scan(cell.text, &time);
    return (end && !*end) || (text_scan_number(cell.text, &count) && !isnan(unix_count_s(count)));
}

static void assign_columns(struct columns *columns, const struct row *names,
                           const struct head *head) {
    for (size_t role = 0; role < COLUMN_ROLES; role++)
        columns->of[role] =
            (struct column){.index = MOST_COLUMNS, .heading = NO_HEADING, .rival = MOST_COLUMNS};
    // A comment sign before the names is no column.
    const struct cell first = names->cells[0];
    const size_t skipped =
        columns->body.delimiter == ' ' && first.length == 1 && strchr("#%", *first.start);
    columns->count = names->count - skipped;
    for (size_t i = 0; i < columns->count; i++) {
        const struct cell_text name = row_cell(names, i + skipped);
        if (!name.text[0])
            continue;
        struct heading heading = heading_parse(name.text, row_cell(&head->units, i).text);
        if (heading.role == COLUMN_ROLES)
            continue;
        if (heading.role == COLUMN_TIME && holds_time(&head->first_values, i))
            heading.rank += HOLDS_TIME_RANK;
        struct column *column = &columns->of[heading.role];
        if (column->index == MOST_COLUMNS || heading.rank > column->heading.rank)
            *column = (struct column){i, heading, name, MOST_COLUMNS};
        else if (heading.rank == column->heading.rank)
            column->rival = i + skipped;
    }
}

static bool has_position(const struct columns *columns) {
    return columns_have(columns, COLUMN_LAT) && columns_have(columns, COLUMN_LON);
}

static bool has_time(const struct columns *columns) {
    return columns_have(columns, COLUMN_TIME) || columns_have(columns, COLUMN_DATE) ||
           (columns_have(columns, COLUMN_HOUR) && columns_have(columns, COLUMN_MINUTE));
}

// Units stand where the position would, and have no digits.
static bool is_units_row(const struct columns *columns, const struct row *row) {
    const struct cell_text lat = row_cell(row, columns->of[COLUMN_LAT].index);
    return !strpbrk(lat.text, "0123456789") && !holds_time(row, columns->of[COLUMN_TIME].index);
}

static bool check_columns(const struct columns *columns, const struct row *names,
                          const struct log *log) {
    for (size_t role = COLUMN_LAT; role <= COLUMN_LON; role++) {
        const struct column *column = &columns->of[role];
        if (column->rival < MOST_COLUMNS)
            return FAIL(log->error,
                        "%s, line %zu: both \"%s\" and \"%s\" may be the %s; keep one column, in "
                        "degrees, and remove or rename the other",
                        log->path, names->line, column->name.text,
                        row_cell(names, column->rival).text,
                        role == COLUMN_LAT ? "latitude" : "longitude");
    }
    const struct column *time = &columns->of[COLUMN_TIME];
    if (time->rival < MOST_COLUMNS)
        warn(log->warnings, "%s: the time was taken from \"%s\", not from \"%s\"", log->path,
             time->name.text, row_cell(names, time->rival).text);
    return true;
}

// Notes above a table may name a position and a time too, so the header is the last such row before
// the values. `*untimed_line` is a row that names only a position.
static bool find_header(struct columns *columns, struct head *head, struct row_scanner scanner,
                        size_t *untimed_line) {
    struct row *row = &head->first_values;
    struct columns candidate;
    bool found = false;
    for (size_t i = 0; i < MOST_TITLE_ROWS && row_next(&scanner, row); i++) {
        if (found &&
            !isnan(angle_parse(row_cell(row, columns->of[COLUMN_LAT].index).text, "NS").size_deg))
            break;
        if (row->filled < 2)
            continue;
        candidate.body = scanner;
        assign_columns(&candidate, row, head);
        if (has_position(&candidate) && has_time(&candidate)) {
            *columns = candidate;
            head->names = *row;
            found = true;
        } else if (has_position(&candidate)) {
            *untimed_line = row->line;
        }
    }
    return found;
}

bool columns_find(struct columns *columns, const struct log *log) {
    struct head *head = POOL_NEW(log->pool, struct head);
    if (!head)
        return false;
    size_t untimed_line = 0;
    for (const char *delimiter = "\t;,| "; *delimiter; delimiter++) {
        const struct row_scanner top = {log->text, log->text + log->length, 1, *delimiter};
        if (!find_header(columns, head, top, &untimed_line))
            continue;
        struct row_scanner after_units = columns->body;
        if (row_next(&after_units, &head->units) && is_units_row(columns, &head->units))
            columns->body = after_units;
        else
            head->units.count = 0;
        assign_columns(columns, &head->names, head);
        return check_columns(columns, &head->names, log);
    }
    if (untimed_line > 0)
        return FAIL(log->error,
                    "%s, line %zu: no column holds the time; name it \"time\", or give \"date\" "
                    "and \"time\"",
                    log->path, untimed_line);
    return FAIL(log->error,
                "%s: holds no valid fix: it has no NMEA sentences, and no row names the columns "
                "of a table; add a first line such as time,lat,lon",
                log->path);
}
