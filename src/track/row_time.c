#include "track/row_time.h"

#include "base/utc.h"

#include <math.h>
#include <string.h>

// With fewer, a number is more likely seconds than days.
enum { LEAST_DAY_DECIMALS = 4 };

static double number_in(struct cell_text cell) {
    char *comma = strchr(cell.text, ',');
    if (comma)
        *comma = '.';
    return text_number_or_nan(cell.text);
}

double row_number(const struct row *row, const struct columns *columns, enum column_role role) {
    return columns_have(columns, role) ? number_in(row_cell(row, columns->of[role].index)) : NAN;
}

const struct column *clock_column(const struct columns *columns) {
    if (columns_have(columns, COLUMN_TIME))
        return &columns->of[COLUMN_TIME];
    return &columns->of[columns_have(columns, COLUMN_HOUR) && columns_have(columns, COLUMN_MINUTE)
                            ? COLUMN_HOUR
                            : COLUMN_DATE];
}

static struct written_time written_at(double since_1970_s, double zone_s) {
    const double midnight_s = DAY_S * floor(since_1970_s / DAY_S);
    return (struct written_time){
        {midnight_s, midnight_s}, since_1970_s - midnight_s, zone_s, false};
}

// NaN outside the years of GPS.
static double day_number_s(double days, double days_at_1970) {
    const double since_1970_s = utc_from_day_number(days, days_at_1970);
    return unix_count_s(since_1970_s) == since_1970_s ? since_1970_s : NAN;
}

static struct written_time time_in(const struct row *row, const struct column *column) {
    const struct cell_text cell = row_cell(row, column->index);
    struct written_time written;
    const char *end = written_time_scan(cell.text, &written);
    if (end && !*end)
        return written;
    const double number = number_in(cell);
    if (!isnan(unix_count_s(number)))
        return written_at(unix_count_s(number), 0);
    const size_t decimals = strlen(cell.text + strcspn(cell.text, ".,"));
    if (column->heading.role != COLUMN_DATE && decimals <= LEAST_DAY_DECIMALS)
        return written_time_none();
    return written_at(fmax(day_number_s(number, SPREADSHEET_DAYS_AT_1970),
                           day_number_s(number, MATLAB_DAYS_AT_1970)),
                      NAN);
}

static double whole_within(double value, double least, double most) {
    return value >= least && value <= most && value == floor(value) ? value : NAN;
}

static double midnight_in_parts_s(const struct row *row, const struct columns *columns) {
    const double year = whole_within(row_number(row, columns, COLUMN_YEAR), 1980, 9999);
    const double month = whole_within(row_number(row, columns, COLUMN_MONTH), 1, 12);
    const double day = whole_within(row_number(row, columns, COLUMN_DAY), 1, 31);
    return isnan(year + month + day) ? NAN : utc_from_date((int)year, (int)month, (int)day);
}

static double time_in_parts_s(const struct row *row, const struct columns *columns) {
    const double second =
        columns_have(columns, COLUMN_SECOND) ? row_number(row, columns, COLUMN_SECOND) : 0;
    return 3600 * whole_within(row_number(row, columns, COLUMN_HOUR), 0, 23) +
           60 * whole_within(row_number(row, columns, COLUMN_MINUTE), 0, 59) +
           (second >= 0 && second < 61 ? second : NAN);
}

struct written_time row_time(const struct row *row, const struct columns *columns) {
    const struct column *clock = clock_column(columns);
    const struct column *date_column = &columns->of[COLUMN_DATE];
    struct written_time written = time_in(row, clock);
    if (clock->heading.role == COLUMN_HOUR && isnan(written.time_of_day_s)) {
        written.time_of_day_s = time_in_parts_s(row, columns);
        written.lacks_seconds = !columns_have(columns, COLUMN_SECOND);
    }
    if (!written_time_has_date(&written) && columns_have(columns, COLUMN_DATE)) {
        const struct written_time date = time_in(row, date_column);
        // The other column may be something else, such as the seconds since the start.
        if (isnan(written.time_of_day_s) && strchr(row_cell(row, date_column->index).text, ':') &&
            !isnan(row_number(row, columns, COLUMN_TIME)))
            written = date;
        memcpy(written.midnight_s, date.midnight_s, sizeof written.midnight_s);
        written.time_of_day_s = written_time_has_date(&written) ? written.time_of_day_s : NAN;
    } else if (!written_time_has_date(&written) && columns_have(columns, COLUMN_YEAR)) {
        written.midnight_s[MONTH_FIRST] = written.midnight_s[DAY_FIRST] =
            midnight_in_parts_s(row, columns);
        written.time_of_day_s = written_time_has_date(&written) ? written.time_of_day_s : NAN;
    }
    const double milliseconds = whole_within(row_number(row, columns, COLUMN_MILLISECOND), 0, 999);
    if (!isnan(milliseconds) && written.time_of_day_s == floor(written.time_of_day_s))
        written.time_of_day_s += milliseconds / 1e3;
    if (isnan(written.zone_s))
        written.zone_s =
            isnan(clock->heading.zone_s) ? date_column->heading.zone_s : clock->heading.zone_s;
    return written;
}
