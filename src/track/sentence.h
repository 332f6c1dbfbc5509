// Finds NMEA 0183 sentences wherever they start, among AIS, binary data and loggers' prefixes.
#pragma once

#include "track/log.h"
#include "track/written_time.h"

enum { LONGEST_SENTENCE = 255, MOST_FIELDS = 16 };

struct sentence {
    char text[LONGEST_SENTENCE + 1];
    const char *fields[MOST_FIELDS]; // the address first; empty past the last
    size_t field_count;
    bool checksum_is_wrong;
};

// Starts at {.at = text, .end = ..., .line_start = text, .line = 1}.
struct sentence_scanner {
    const char *at;
    const char *end;
    const char *line_start;
    size_t line;
};

// The next sentence whose address has five characters. False at the end.
bool sentence_next(struct sentence_scanner *scanner, struct sentence *sentence);

// The time in the prefix or TAG block of the last sentence's line; NaN if it has none.
void sentence_logger_time(const struct sentence_scanner *scanner, double utc_s[DATE_ORDERS]);

// Whether that line starts as those of NOAA's SCS logger do, which put the month first.
bool sentence_has_scs_prefix(const struct sentence_scanner *scanner);
