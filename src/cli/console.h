// Progress and warnings on standard error, and stopping cleanly on Ctrl-C.
#pragma once

#include "base/observer.h"

struct console {
    bool shows_bar;
    int percent_shown; // -1 while the bar is not on the screen
    int percent_reached;
};

// From now on an interrupt stops the work at its next report of progress.
struct observer console_open(struct console *console, bool quiet);

// Clears the bar. After an interrupt, ends the process by that signal.
void console_close(struct console *console);

// For a `struct warnings`; the context is a console or NULL.
void console_warn(void *context, const char *line);
