// Our transforms beside FFTW's, as rows of a table. Its measured plans are quicker than the
// estimated ones, but change the results from run to run.
#include "stopwatch.h"

#include "base/numbers.h"
#include "dsp/fft.h"

#include <fftw3.h>
#include <stdio.h>

enum { POINTS_PER_RUN = 1 << 21 };

struct job {
    struct fft ours;
    fftwf_plan theirs;
};

static void run_ours(void *context) {
    const struct job *job = context;
    for (size_t done = 0; done < POINTS_PER_RUN; done += job->ours.size)
        fft_run(&job->ours);
}

static void run_theirs(void *context) {
    const struct job *job = context;
    for (size_t done = 0; done < POINTS_PER_RUN; done += job->ours.size)
        fftwf_execute(job->theirs);
}

static double time_over_ours(struct job *job, unsigned flags) {
    const struct fft *fft = &job->ours;
    fftwf_forget_wisdom();
    job->theirs = fftwf_plan_dft_1d((int)fft->size, fft->in, fft->out, FFTW_FORWARD, flags);
    for (size_t i = 0; i < fft->size; i++)
        fft->in[i] = phasor(0.001 * (double)(i * i));
    const double ratio = least_time_s(run_theirs, job) / least_time_s(run_ours, job);
    fftwf_destroy_plan(job->theirs);
    return ratio;
}

int main(void) {
    const size_t sizes[] = {127, 1397, 2048, 8192};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct pool pool = {0};
        struct job job = {.ours = fft_create(sizes[i], FFT_FORWARD, &pool)};
        if (pool.failed)
            return 1;
        const double estimated = time_over_ours(&job, FFTW_ESTIMATE);
        printf("| transform of %zu | FFTW | %.1f | %.1f with a measured plan |\n", sizes[i],
               estimated, time_over_ours(&job, FFTW_MEASURE));
        pool_release(&pool);
    }
    return 0;
}
