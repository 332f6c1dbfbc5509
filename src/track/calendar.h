// Puts a whole log on the right day.
#pragma once

#include "base/utc.h"
#include "track/log.h"

// Undoes the week roll-over, and dates a log that has no date by the recording. The track is
// sorted.
bool log_settle_calendar(struct log *log);

// Only the time of day if the log has no date.
struct utc_text log_time_text(const struct log *log, double utc_s);
