// Processes a recording with the installed library.
//
//     cc example.c $(pkg-config --cflags --libs uwaproc) -o example
//     ./example recording.wav trial.json results.h5
#include <stdio.h>
#include <uwaproc.h>

static void print_warning(void *context, const char *warning) {
    fprintf(context, "warning: %s\n", warning);
}

int main(int argc, char **argv) {
    if (argc != 4) {
        fputs("usage: example RECORDING TRIAL RESULTS.h5\n", stderr);
        return 2;
    }
    uwaproc_job *job = uwaproc_job_create();
    if (!job)
        return 1;
    uwaproc_job_on_warning(job, print_warning, stderr);
    const int failed = uwaproc_job_set(job, "recording", argv[1]) < 0 ||
                       uwaproc_job_set(job, "trial", argv[2]) < 0 ||
                       uwaproc_job_set(job, "out", argv[3]) < 0 || uwaproc_job_run(job) < 0;
    if (failed)
        fprintf(stderr, "%s\n", uwaproc_job_error(job));
    uwaproc_job_destroy(job);
    return failed;
}
