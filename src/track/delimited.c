#include "track/delimited.h"

#include "base/numbers.h"
#include "track/angle.h"
#include "track/entries.h"
#include "track/row_time.h"

#include <string.h>
#include <strings.h>

struct table {
    struct log *log;
    struct columns columns;
    struct row row;
    struct entries entries;
    struct order_evidence evidence;
    size_t first_dated_line;
    struct cell_text first_date;
    size_t repeated_minutes;
    struct skipped_lines unreadable;
    const char *first_fault;
};

static struct cell_text cell_of(const struct table *table, enum column_role role) {
    return row_cell(&table->row, table->columns.of[role].index);
}

// The hemisphere may be in a column of its own, named or just after the angle.
static struct angle angle_in(const struct table *table, enum column_role role) {
    const char *letters = role == COLUMN_LAT ? "NS" : "EW";
    const enum column_role side = role == COLUMN_LAT ? COLUMN_NORTH_SOUTH : COLUMN_EAST_WEST;
    const struct column *column = &table->columns.of[role];
    struct angle angle = angle_parse(cell_of(table, role).text, letters);
    if (!angle.has_letter && !angle_set_hemisphere(&angle, cell_of(table, side).text, letters))
        angle_set_hemisphere(&angle, row_cell(&table->row, column->index + 1).text, letters);
    angle.is_negative |= column->heading.is_negated && !angle.has_letter;
    return angle;
}

static struct position position_in(const struct table *table) {
    struct angle lat = angle_in(table, COLUMN_LAT);
    struct angle lon = angle_in(table, COLUMN_LON);
    if (table->columns.of[COLUMN_LAT].heading.is_packed ||
        (lat.has_letter && lon.has_letter && (lat.size_deg >= 100 || lon.size_deg > 360))) {
        lat = angle_unpack(lat);
        lon = angle_unpack(lon);
    }
    return (struct position){angle_degrees(lat), angle_degrees(lon)};
}

// A status of 0 may as well mean that all is well.
static bool is_void(const struct table *table) {
    static const char *const WORDS[] = {"v", "void", "invalid", "none", "no fix", "nofix", "false"};
    const struct cell_text cell = cell_of(table, COLUMN_VALIDITY);
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strcasecmp(cell.text, WORDS[i]) == 0)
            return true;
    return table->columns.of[COLUMN_VALIDITY].heading.rank > 1 && strcmp(cell.text, "0") == 0;
}

// `column` is NULL if the row as a whole is at fault.
static void skip_row(struct table *table, const struct column *column, const char *fault) {
    if (table->unreadable.count == 0 && column)
        table->first_fault =
            pool_format(table->log->pool, "\"%s\" under \"%s\" %s",
                        row_cell(&table->row, column->index).text, column->name.text, fault);
    else if (table->unreadable.count == 0)
        table->first_fault = fault;
    skip_line(&table->unreadable, table->row.line);
}

static const struct column *date_column(const struct columns *columns) {
    return columns_have(columns, COLUMN_DATE) ? &columns->of[COLUMN_DATE] : clock_column(columns);
}

static void skip_untimed_row(struct table *table) {
    const struct column *clock = clock_column(&table->columns);
    struct written_time written;
    const struct cell_text cell = row_cell(&table->row, clock->index);
    const char *end = written_time_scan(cell.text, &written);
    const bool clock_is_read = end && !*end && !isnan(written.time_of_day_s);
    skip_row(table, clock_is_read ? date_column(&table->columns) : clock,
             "is not a date and time such as 2018-06-22T01:30:00Z");
}

static void add_entry(struct table *table, const struct written_time *written,
                      struct position position) {
    struct entry *entry = entries_add(&table->entries, table->log->pool);
    if (!entry)
        return;
    entry->fix.position = position;
    fix_set_velocity(&entry->fix,
                     row_number(&table->row, &table->columns, COLUMN_SPEED) *
                         table->columns.of[COLUMN_SPEED].heading.unit_mps,
                     row_number(&table->row, &table->columns, COLUMN_COURSE));
    entry->time_of_day_s = written->time_of_day_s - (isnan(written->zone_s) ? 0 : written->zone_s);
    table->repeated_minutes += written->lacks_seconds && table->entries.count > 1 &&
                               entry[-1].time_of_day_s == entry->time_of_day_s;
    if (!written_time_has_date(written))
        return;
    entry->logger_s[MONTH_FIRST] = written_time_utc_s(written, MONTH_FIRST);
    entry->logger_s[DAY_FIRST] = written_time_utc_s(written, DAY_FIRST);
    if (table->evidence.count == 0) {
        table->first_dated_line = table->row.line;
        table->first_date = row_cell(&table->row, date_column(&table->columns)->index);
    }
    order_evidence_add(&table->evidence, entry->logger_s);
}

static bool take_row(struct table *table) {
    const struct columns *columns = &table->columns;
    const struct position position = position_in(table);
    const struct written_time written = row_time(&table->row, columns);
    const bool is_blank =
        !cell_of(table, COLUMN_LAT).text[0] && !cell_of(table, COLUMN_LON).text[0];
    const bool is_header =
        strcmp(cell_of(table, COLUMN_LON).text, columns->of[COLUMN_LON].name.text) == 0;
    if (is_blank || is_header || is_void(table) || (position.lat_deg == 0 && position.lon_deg == 0))
        return true;
    if (table->row.filled > columns->count)
        skip_row(table, NULL, "it has more cells than the header, as with unquoted decimal commas");
    else if (!(fabs(position.lat_deg) <= 90))
        skip_row(table, &columns->of[COLUMN_LAT], "is not a latitude in degrees");
    else if (!position_is_fix(position))
        skip_row(table, &columns->of[COLUMN_LON], "is not a longitude in degrees");
    else if (isnan(written.time_of_day_s))
        skip_untimed_row(table);
    else if (clock_column(columns)->heading.is_local && isnan(written.zone_s))
        return FAIL(table->log->error,
                    "%s: \"%s\" is in local time; put its offset in the column's name, as in "
                    "\"time (UTC+9)\" or \"time (UTC+5:30)\"",
                    table->log->path, clock_column(columns)->name.text);
    else
        add_entry(table, &written, position);
    return true;
}

static bool set_times(struct table *table) {
    struct log *log = table->log;
    if (table->evidence.count == 0) {
        entries_set_times(&table->entries, log);
        return true;
    }
    enum date_order order = date_column(&table->columns)->heading.order;
    if (order == DATE_ORDERS && !order_evidence_decide(&table->evidence, log->recording, &order))
        return FAIL(log->error,
                    "%s, line %zu: \"%s\" may have the day or the month first; add (dd/mm/yyyy) or "
                    "(mm/dd/yyyy) to the column's name, or write dates as 2018-06-22",
                    log->path, table->first_dated_line, table->first_date.text);
    for (size_t i = 0; i < table->entries.count; i++)
        table->entries.items[i].fix.utc_s = table->entries.items[i].logger_s[order];
    return true;
}

static bool keep_fixes(const struct table *table) {
    struct log *log = table->log;
    for (size_t i = 0; i < table->entries.count; i++)
        if (!isnan(table->entries.items[i].fix.utc_s))
            track_append(&log->track, table->entries.items[i].fix, log->pool);
    if (log->track.count == 0 && table->unreadable.count > 0)
        return FAIL(log->error, "%s, line %zu: %s, and no row holds a valid fix; correct the table",
                    log->path, table->unreadable.first, table->first_fault);
    if (log->track.count == 0)
        return FAIL(log->error, "%s: holds no valid fix below its header; check the export",
                    log->path);
    if (table->unreadable.count > 0)
        warn(log->warnings, "%s: skipped %zu rows, the first on line %zu: %s", log->path,
             table->unreadable.count, table->unreadable.first, table->first_fault);
    if (log->track.count < table->entries.count)
        warn(log->warnings, "%s: skipped %zu rows whose date is missing or unlike the others",
             log->path, table->entries.count - log->track.count);
    return true;
}

bool delimited_read(struct log *log) {
    struct table *table = POOL_NEW(log->pool, struct table);
    if (!table || !columns_find(&table->columns, log))
        return false;
    table->log = log;
    while (!log->pool->failed && row_next(&table->columns.body, &table->row))
        if (!take_row(table))
            return false;
    if (2 * table->repeated_minutes >= table->entries.count && table->repeated_minutes > 0)
        return FAIL(
            log->error,
            "%s: the times under \"%s\" have lost their seconds, as a spreadsheet's default "
            "format does; save them again as yyyy-mm-dd hh:mm:ss",
            log->path, clock_column(&table->columns)->name.text);
    return set_times(table) && keep_fixes(table);
}
