#include "base/warnings.h"

#include <stdarg.h>
#include <stdio.h>

void warn(struct warnings *warnings, const char *format, ...) {
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    text_make_printable(line);
    text_list_add(&warnings->lines, line, warnings->pool);
    if (warnings->listener)
        warnings->listener(warnings->context, line);
}

void warn_of_incidents(struct warnings *warnings, struct incidents incidents, const char *what,
                       const char *advice) {
    if (incidents.count == 1)
        warn(warnings, "%s (at %.3f s); %s", what, incidents.first_time_s, advice);
    else if (incidents.count > 1)
        warn(warnings, "%s (%zu times, first at %.3f s); %s", what, incidents.count,
             incidents.first_time_s, advice);
}
