#include "dsp/fft.h"

#include "base/numbers.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// FFTW's planner belongs to the process and is not thread-safe, so the plans are kept likewise.
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;
static struct known_plan {
    size_t size;
    enum fft_kind kind;
    fftwf_plan plan;
    struct known_plan *next;
} * known_plans;

// FFTW_ESTIMATE, because measured plans change the results from run to run.
static fftwf_plan make_plan(const struct fft *fft) {
    if (fft->kind == FFT_FORWARD_REAL)
        return fftwf_plan_dft_r2c_1d((int)fft->size, (float *)fft->in, fft->out, FFTW_ESTIMATE);
    const int sign = fft->kind == FFT_FORWARD ? FFTW_FORWARD : FFTW_BACKWARD;
    return fftwf_plan_dft_1d((int)fft->size, fft->in, fft->out, sign, FFTW_ESTIMATE);
}

static fftwf_plan find_plan(const struct fft *fft) {
    for (const struct known_plan *known = known_plans; known; known = known->next)
        if (known->size == fft->size && known->kind == fft->kind)
            return known->plan;
    struct known_plan *added = malloc(sizeof *added);
    if (!added)
        return NULL;
    *added = (struct known_plan){fft->size, fft->kind, make_plan(fft), known_plans};
    known_plans = added;
    return added->plan;
}

struct fft fft_create(size_t size, enum fft_kind kind, struct pool *pool) {
    struct fft fft = {.size = size, .kind = kind};
    if (size > 0 && size <= INT32_MAX) {
        fft.in = POOL_ARRAY(pool, float complex, size);
        fft.out = POOL_ARRAY(pool, float complex, size);
    }
    if (fft.in && fft.out) {
        pthread_mutex_lock(&planner_lock);
        fft.plan = find_plan(&fft);
        pthread_mutex_unlock(&planner_lock);
    }
    pool->failed |= !fft.plan;
    return fft;
}

void fft_run(const struct fft *fft) {
    if (fft->kind == FFT_FORWARD_REAL)
        fftwf_execute_dft_r2c(fft->plan, (float *)fft->in, fft->out);
    else
        fftwf_execute_dft(fft->plan, fft->in, fft->out);
}

void fft_load(const struct fft *fft, const float complex *samples, size_t count) {
    memcpy(fft->in, samples, count * sizeof *samples);
    memset(fft->in + count, 0, (fft->size - count) * sizeof *samples);
}

void fft_clear(const struct fft *fft) {
    memset(fft->in, 0, fft->size * sizeof *fft->in);
}

void fft_load_folded(const struct fft *fft, const float complex *samples, size_t count,
                     int64_t first) {
    fft_clear(fft);
    for (size_t done = 0, at = wrap_index(first, fft->size); done < count; at = 0) {
        const size_t run = min_size(count - done, fft->size - at);
        for (size_t i = 0; i < run; i++)
            fft->in[at + i] += samples[done + i];
        done += run;
    }
}

size_t fft_quick_size(size_t least) {
    size_t best = SIZE_MAX;
    for (size_t odd = 1; odd <= 5; odd += 2) {
        size_t size = odd;
        while (size < least && size < SIZE_MAX / 2)
            size *= 2;
        best = min_size(best, size);
    }
    return best;
}
