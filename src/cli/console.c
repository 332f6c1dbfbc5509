#include "cli/console.h"

#include <stdio.h>
#include <unistd.h>

enum { BAR_WIDTH = 40 };

static void clear_bar(struct console *console) {
    if (console && console->percent_shown >= 0) {
        fprintf(stderr, "\r%*s\r", BAR_WIDTH + 8, "");
        console->percent_shown = -1;
    }
}

static bool show_progress(void *context, double fraction) {
    struct console *console = context;
    console->percent_reached = (int)fmax(console->percent_reached, 100 * fraction);
    if (console->shows_bar && console->percent_reached != console->percent_shown) {
        char bar[BAR_WIDTH + 1] = "";
        for (int i = 0; i < BAR_WIDTH; i++)
            bar[i] = i < console->percent_reached * BAR_WIDTH / 100 ? '#' : '-';
        fprintf(stderr, "\r[%s] %3d%%", bar, console->percent_reached);
        console->percent_shown = console->percent_reached;
    }
    return true;
}

void console_warn(void *context, const char *line) {
    clear_bar(context);
    fprintf(stderr, "uwaproc: warning: %s\n", line);
}

struct observer console_open(struct console *console, bool quiet) {
    *console = (struct console){.shows_bar = !quiet && isatty(STDERR_FILENO), .percent_shown = -1};
    return (struct observer){show_progress, console_warn, console};
}

void console_close(struct console *console) {
    clear_bar(console);
}
