// libuwaproc: turns a recording of an underwater acoustic modem into per-block results.
//
// A job takes the options of the uwaproc command by name, and writes the same files. The library
// never prints or exits. Use it from one thread at a time; it starts its own for the work.
#ifndef UWAPROC_H
#define UWAPROC_H

#ifdef __cplusplus
extern "C" {
#endif

#pragma GCC visibility push(default)

typedef struct uwaproc_job uwaproc_job;

// Such as "0.1.0".
const char *uwaproc_version(void);

// NULL if there is no memory.
uwaproc_job *uwaproc_job_create(void);

// `option` is "recording", or an option of the command without its dashes, such as "gps" or "out".
// "recording" and the GPS logs may be set many times, and the flag "subarrays" takes "yes" or "no".
// Both texts are copied. Returns 0, or -1 on failure.
int uwaproc_job_set(uwaproc_job *job, const char *option, const char *value);

// Has `report` called during a run, on the caller's thread, with the share done from 0 to 1. If it
// returns anything but 0, the run stops and fails.
void uwaproc_job_on_progress(uwaproc_job *job, int (*report)(void *context, double fraction),
                             void *context);

// Has `report` called likewise with each warning. The results files hold them too.
void uwaproc_job_on_warning(uwaproc_job *job, void (*report)(void *context, const char *warning),
                            void *context);

// Returns 0, also if no packet was found. Returns -1 on failure, and leaves earlier results whole.
// Returns 1 if results were written without some of several recordings; the warnings name them.
int uwaproc_job_run(uwaproc_job *job);

// One line on why the last call did not return 0, valid until the job's next call.
const char *uwaproc_job_error(const uwaproc_job *job);

// Takes NULL too.
void uwaproc_job_destroy(uwaproc_job *job);

#pragma GCC visibility pop

#ifdef __cplusplus
}
#endif

#endif
