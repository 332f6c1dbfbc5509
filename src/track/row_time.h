// The time of a table's row, from whichever columns hold it.
#pragma once

#include "track/columns.h"

// Its time of day is NaN if it cannot be read.
struct written_time row_time(const struct row *row, const struct columns *columns);

// With a decimal point or comma; NaN for anything else.
double row_number(const struct row *row, const struct columns *columns, enum column_role role);

// The column that holds the time of day.
const struct column *clock_column(const struct columns *columns);
