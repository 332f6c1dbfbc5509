// Tells the kinds of GPS log apart by what they hold, since their names say little.
#pragma once

#include <stddef.h>

enum log_format { LOG_UNKNOWN, LOG_NMEA, LOG_GPX, LOG_DELIMITED };

// The text ends with a NUL and may hold others. It may be only the start of a file.
enum log_format log_format_of(const char *text, size_t length);
