// CSV and TSV tables with a row for each fix, as loggers write them and spreadsheets save them.
#pragma once

#include "track/log.h"

// Appends the valid fixes to the log's track. False if there are none, or they are ambiguous.
bool delimited_read(struct log *log);
