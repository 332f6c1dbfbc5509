#include "cli/signals.h"

#include "base/numbers.h"
#include "base/staged_file.h"

#include <pthread.h>
#include <signal.h>

static pthread_t main_thread;

// Only the main thread names files, and it holds signals off while it does.
static void end_process(int number) {
    if (!pthread_equal(pthread_self(), main_thread)) {
        pthread_kill(main_thread, number);
        return;
    }
    staged_files_remove_all();
    signal(number, SIG_DFL);
    raise(number);
}

void signals_prepare(void) {
    static const int ENDING[] = {SIGINT,  SIGTERM, SIGHUP,  SIGQUIT, SIGPIPE,
                                 SIGXCPU, SIGALRM, SIGUSR1, SIGUSR2};
    main_thread = pthread_self();
    struct sigaction action = {.sa_handler = end_process, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(ENDING); i++) {
        struct sigaction before;
        if (sigaction(ENDING[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(ENDING[i], &action, NULL);
    }
    // A limit on file size is then a failed write, which is reported and cleaned up.
    signal(SIGXFSZ, SIG_IGN);
}
