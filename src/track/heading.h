// What the name of a table's column says about it.
#pragma once

#include "track/rows.h"
#include "track/written_time.h"

enum column_role {
    COLUMN_LAT,
    COLUMN_LON,
    COLUMN_NORTH_SOUTH,
    COLUMN_EAST_WEST,
    COLUMN_TIME, // a date, a time of day or both
    COLUMN_DATE,
    COLUMN_YEAR,
    COLUMN_MONTH,
    COLUMN_DAY,
    COLUMN_HOUR,
    COLUMN_MINUTE,
    COLUMN_SECOND,
    COLUMN_MILLISECOND,
    COLUMN_SPEED,
    COLUMN_COURSE,
    COLUMN_VALIDITY,
    COLUMN_ROLES, // also for a column of no use
};

struct heading {
    enum column_role role;
    int rank;              // among columns of one role, the highest is used
    bool is_negated;       // it counts degrees south or west
    bool is_packed;        // as dddmm.mm
    bool is_local;         // in a time zone that it does not give
    double zone_s;         // NaN if it gives none
    enum date_order order; // DATE_ORDERS if it gives none
    double unit_mps;       // NaN if it gives none
};

extern const struct heading NO_HEADING;

// `unit` is from the row below the names, if that holds units.
struct heading heading_parse(const char *name, const char *unit);
