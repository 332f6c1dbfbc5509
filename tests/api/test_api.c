// The public API, through the shared library alone.
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "uwaproc.h"

#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char folder[] = "/tmp/uwaproc-test-XXXXXX";

static int make_silent_recording(void **state) {
    (void)state;
    static const short silence[96000];
    if (!mkdtemp(folder) || chdir(folder) != 0)
        return 1;
    SNDFILE *file = sf_open(
        "quiet.wav", SFM_WRITE,
        &(SF_INFO){.samplerate = 96000, .channels = 1, .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16});
    return sf_write_short(file, silence, 96000) != 96000 || sf_close(file) != 0;
}

// Fails if a temporary file was left behind.
static int remove_folder(void **state) {
    (void)state;
    return unlink("quiet.wav") != 0 || chdir("/") != 0 || rmdir(folder) != 0;
}

static uwaproc_job *quiet_job(void) {
    uwaproc_job *job = uwaproc_job_create();
    assert_int_equal(uwaproc_job_set(job, "recording", "quiet.wav"), 0);
    assert_int_equal(uwaproc_job_set(job, "trial", "buzzards-bay"), 0);
    return job;
}

static void count_no_packet(void *context, const char *warning) {
    *(int *)context += strstr(warning, "no packet found") != NULL;
}

static void a_job_runs_more_than_once(void **state) {
    (void)state;
    uwaproc_job *job = quiet_job();
    int warnings = 0;
    uwaproc_job_on_warning(job, count_no_packet, &warnings);
    assert_int_equal(uwaproc_job_run(job), 0);
    assert_int_equal(uwaproc_job_run(job), 0);
    assert_int_equal(warnings, 2);
    assert_int_equal(unlink("results.h5") + unlink("results.json"), 0);
    uwaproc_job_destroy(job);
}

static void count_broken(void *context, const char *warning) {
    *(int *)context += strstr(warning, "broken.wav") != NULL;
}

static void a_recording_that_cannot_be_read_is_left_out(void **state) {
    (void)state;
    FILE *file = fopen("broken.wav", "w");
    assert_true(file && fputs("not copied yet", file) >= 0 && fclose(file) == 0);
    uwaproc_job *job = quiet_job();
    int warnings = 0;
    uwaproc_job_on_warning(job, count_broken, &warnings);
    assert_int_equal(uwaproc_job_set(job, "recording", "broken.wav"), 0);
    assert_int_equal(uwaproc_job_run(job), 1);
    assert_int_equal(warnings, 1);
    assert_non_null(strstr(uwaproc_job_error(job), "1 of the files could not be used"));
    assert_int_equal(unlink("results.h5") + unlink("results.json") + unlink("broken.wav"), 0);
    uwaproc_job_destroy(job);
}

static int stop(void *context, double fraction) {
    (void)context;
    return fraction >= 0;
}

static void a_stopped_job_writes_nothing(void **state) {
    (void)state;
    uwaproc_job *job = quiet_job();
    uwaproc_job_on_progress(job, stop, NULL);
    assert_int_equal(uwaproc_job_run(job), -1);
    assert_non_null(strstr(uwaproc_job_error(job), "stopped"));
    assert_int_equal(access("results.h5", F_OK), -1);
    uwaproc_job_destroy(job);
}

static void a_wrong_option_is_explained(void **state) {
    (void)state;
    uwaproc_job *job = uwaproc_job_create();
    assert_int_equal(uwaproc_job_set(job, "job", "2"), -1);
    assert_non_null(strstr(uwaproc_job_error(job), "--jobs"));
    assert_int_equal(uwaproc_job_set(job, "jobs", NULL), -1);
    assert_int_equal(uwaproc_job_run(job), -1);
    uwaproc_job_destroy(job);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_job_runs_more_than_once),
        cmocka_unit_test(a_recording_that_cannot_be_read_is_left_out),
        cmocka_unit_test(a_stopped_job_writes_nothing),
        cmocka_unit_test(a_wrong_option_is_explained)};
    return cmocka_run_group_tests(tests, make_silent_recording, remove_folder);
}
