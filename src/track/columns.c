#include "track/columns.h"

#include <string.h>

enum { MOST_TITLE_ROWS = 500 };

static void assign_columns(struct columns *columns, const struct row *names,
                           const struct row *units, char delimiter) {
    for (size_t role = 0; role < COLUMN_ROLES; role++)
        columns->of[role] =
            (struct column){.index = MOST_COLUMNS, .heading = NO_HEADING, .rival = MOST_COLUMNS};
    // A comment sign before the names is no column.
    const struct cell first = names->cells[0];
    const size_t skipped = delimiter == ' ' && first.length == 1 && strchr("#%", *first.start);
    columns->count = names->count - skipped;
    for (size_t i = 0; i < columns->count; i++) {
        const struct cell_text name = row_cell(names, i + skipped);
        if (!name.text[0])
            continue;
        const struct heading heading = heading_parse(name.text, row_cell(units, i).text);
        if (heading.role == COLUMN_ROLES)
            continue;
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
    const struct cell_text time = row_cell(row, columns->of[COLUMN_TIME].index);
    struct written_time stamp;
    return !strpbrk(lat.text, "0123456789") && !written_time_scan(time.text, &stamp);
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

// Reads on to a row that names a position and a time. `*untimed_line` is one that lacks the time.
static bool find_header(struct columns *columns, struct row *names, const struct row *no_units,
                        size_t *untimed_line) {
    for (size_t i = 0; i < MOST_TITLE_ROWS && row_next(&columns->body, names); i++) {
        if (names->filled < 2)
            continue;
        assign_columns(columns, names, no_units, columns->body.delimiter);
        if (has_position(columns) && has_time(columns))
            return true;
        if (has_position(columns))
            *untimed_line = names->line;
    }
    return false;
}

bool columns_find(struct columns *columns, const struct log *log, struct row *row) {
    struct row *units = POOL_NEW(log->pool, struct row);
    if (!units)
        return false;
    size_t untimed_line = 0;
    for (const char *delimiter = "\t;,| "; *delimiter; delimiter++) {
        columns->body = (struct row_scanner){log->text, log->text + log->length, 1, *delimiter};
        if (!find_header(columns, row, units, &untimed_line))
            continue;
        struct row_scanner after_units = columns->body;
        if (row_next(&after_units, units) && is_units_row(columns, units)) {
            assign_columns(columns, row, units, *delimiter);
            columns->body = after_units;
        }
        return check_columns(columns, row, log);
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
