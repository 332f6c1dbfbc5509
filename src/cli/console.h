// Progress and warnings on standard error.
#pragma once

#include "base/observer.h"

struct console {
    bool shows_bar;
    int percent_shown; // -1 while the bar is not on the screen
    int percent_reached;
};

struct observer console_open(struct console *console, bool quiet);

// Clears the bar.
void console_close(struct console *console);

// For a `struct warnings`; the context is a console or NULL.
void console_warn(void *context, const char *line);
