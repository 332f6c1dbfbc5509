#include "dsp/fft.h"

#include "base/numbers.h"
#include "dsp/chirp_fft.h"
#include "dsp/kernels.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

// FFTW has quick code for the prime factors up to this.
enum { LARGEST_QUICK_PRIME = 13 };

enum { SMALLEST_CHIRP_SIZE = 64, LARGEST_CHIRP_SIZE = 1 << 20, SMOOTH_SIZE_MULTIPLE = 64 };

// One of the three ways is set. FFTW serves what the kernels do not do faster.
struct fft_plan {
    size_t size;
    enum fft_kind kind;
    const struct lane_fft *by_lanes;
    const struct chirp_fft *by_chirp;
    fftwf_plan by_fftw;
    struct pool pool;
    struct fft_plan *next;
};

// FFTW's planner belongs to the process and is not thread-safe, so all plans are kept likewise.
static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;
static struct fft_plan *known_plans;

static bool has_large_prime_factor(size_t size) {
    for (size_t factor = 2; factor <= LARGEST_QUICK_PRIME; factor++)
        while (size % factor == 0)
            size /= factor;
    return size > 1;
}

// FFTW_ESTIMATE, because measured plans change the results from run to run.
static bool choose_way(struct fft_plan *plan, const struct fft *fft) {
    const size_t size = fft->size;
    const int sign = fft->kind == FFT_INVERSE ? FFTW_BACKWARD : FFTW_FORWARD;
    if (fft->kind == FFT_FORWARD_REAL)
        plan->by_fftw = fftwf_plan_dft_r2c_1d((int)size, (float *)fft->in, fft->out, FFTW_ESTIMATE);
    else if (active_kernels->transform && lane_fft_fits(size, active_kernels->complex_lanes))
        plan->by_lanes = lane_fft_create(size, sign, active_kernels->complex_lanes, &plan->pool);
    else if (active_kernels->transform && has_large_prime_factor(size) &&
             size >= SMALLEST_CHIRP_SIZE && size <= LARGEST_CHIRP_SIZE)
        plan->by_chirp = chirp_fft_create(size, sign, &plan->pool);
    else
        plan->by_fftw = fftwf_plan_dft_1d((int)size, fft->in, fft->out, sign, FFTW_ESTIMATE);
    return plan->by_lanes || plan->by_chirp || plan->by_fftw;
}

static const struct fft_plan *find_plan(const struct fft *fft) {
    for (const struct fft_plan *known = known_plans; known; known = known->next)
        if (known->size == fft->size && known->kind == fft->kind)
            return known;
    struct fft_plan *added = malloc(sizeof *added);
    if (!added)
        return NULL;
    *added = (struct fft_plan){.size = fft->size, .kind = fft->kind, .next = known_plans};
    if (!choose_way(added, fft)) {
        pool_release(&added->pool);
        free(added);
        return NULL;
    }
    known_plans = added;
    return added;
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
    if (fft.plan && fft.plan->by_chirp)
        fft.work = chirp_fft_work(fft.plan->by_chirp, pool);
    pool->failed |= !fft.plan;
    return fft;
}

void fft_run(const struct fft *fft) {
    if (fft->kind == FFT_FORWARD_REAL)
        fftwf_execute_dft_r2c(fft->plan->by_fftw, (float *)fft->in, fft->out);
    else
        fft_transform(fft, fft->in, NULL, fft->out);
}

void fft_transform(const struct fft *fft, const float complex *in, const float complex *weights,
                   float complex *out) {
    const struct fft_plan *plan = fft->plan;
    if (plan->by_lanes) {
        active_kernels->transform(plan->by_lanes, in, weights, out);
        return;
    }
    if (weights) {
        vector_multiply(in, weights, fft->size, fft->in);
        in = fft->in;
    }
    if (plan->by_chirp) {
        chirp_fft_run(plan->by_chirp, fft->work, in, out);
        return;
    }
    // FFTW needs the alignment that it planned for.
    if (in != fft->in)
        fft_load(fft, in, fft->size);
    fftwf_execute_dft(plan->by_fftw, fft->in, fft->out);
    if (out != fft->out)
        memcpy(out, fft->out, fft->size * sizeof *out);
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

size_t fft_smooth_size(size_t least) {
    size_t multiple = max_size((least + SMOOTH_SIZE_MULTIPLE - 1) / SMOOTH_SIZE_MULTIPLE, 1);
    while (!lane_fft_fits(multiple, 1))
        multiple++;
    return multiple * SMOOTH_SIZE_MULTIPLE;
}
