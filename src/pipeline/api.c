// The public API.
#include "uwaproc.h"

#include "pipeline/run.h"
#include "version.h"

#include <stdlib.h>

struct uwaproc_job {
    struct pool pool;
    struct options options;
    struct text_list settings; // as the command would have them
    struct error error;
    int (*report_progress)(void *context, double fraction);
    void *progress_context;
    void (*report_warning)(void *context, const char *warning);
    void *warning_context;
};

const char *uwaproc_version(void) {
    return UWAPROC_VERSION;
}

uwaproc_job *uwaproc_job_create(void) {
    uwaproc_job *job = calloc(1, sizeof *job);
    if (job)
        job->options = options_create(&job->pool);
    return job;
}

int uwaproc_job_set(uwaproc_job *job, const char *option, const char *value) {
    const bool set =
        ((option && value) || FAIL(&job->error, "an option's name or value is NULL")) &&
        options_set(&job->options, option, value, &job->error) &&
        (text_list_add(&job->settings, pool_format(&job->pool, "--%s %s", option, value),
                       &job->pool) ||
         FAIL_MEMORY(&job->error));
    return set ? 0 : -1;
}

void uwaproc_job_on_progress(uwaproc_job *job, int (*report)(void *context, double fraction),
                             void *context) {
    job->report_progress = report;
    job->progress_context = context;
}

void uwaproc_job_on_warning(uwaproc_job *job, void (*report)(void *context, const char *warning),
                            void *context) {
    job->report_warning = report;
    job->warning_context = context;
}

static bool pass_progress(void *context, double fraction) {
    const uwaproc_job *job = context;
    return !job->report_progress || job->report_progress(job->progress_context, fraction) == 0;
}

static void pass_warning(void *context, const char *line) {
    const uwaproc_job *job = context;
    if (job->report_warning)
        job->report_warning(job->warning_context, line);
}

int uwaproc_job_run(uwaproc_job *job) {
    struct pool pool = {0};
    struct options options = job->options;
    options.command = pool_format(&pool, "libuwaproc %s",
                                  text_join(job->settings.items, job->settings.count, " ", &pool));
    struct outcome outcome;
    const bool done = run_pipeline(&options, &(struct observer){pass_progress, pass_warning, job},
                                   &outcome, &pool, &job->error);
    pool_release(&pool);
    if (done && outcome.unread_files > 0) {
        describe_unread_files(&outcome, &job->error);
        return 1;
    }
    return done ? 0 : -1;
}

const char *uwaproc_job_error(const uwaproc_job *job) {
    return job->error.message;
}

void uwaproc_job_destroy(uwaproc_job *job) {
    if (job)
        pool_release(&job->pool);
    free(job);
}
