#include "dsp/dense.h"

#include <lapacke.h>
#include <pthread.h>

// Weak, because the system's LAPACK need not be OpenBLAS.
void openblas_set_num_threads(int threads) __attribute__((weak));
int blas_thread_shutdown_(void) __attribute__((weak));

static pthread_once_t held = PTHREAD_ONCE_INIT;

// Packets already have a thread each, and OpenBLAS's own would make results depend on their number.
static void hold_to_one_thread(void) {
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);
}

void dense_stop_idle_threads(void) {
    pthread_once(&held, hold_to_one_thread);
    if (blas_thread_shutdown_)
        blas_thread_shutdown_();
}

bool cholesky_factor(float complex *matrix, size_t size) {
    pthread_once(&held, hold_to_one_thread);
    return LAPACKE_cpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)size, matrix, (lapack_int)size) ==
           0;
}

void cholesky_solve(const float complex *factor, size_t size, size_t used, float complex *vector) {
    LAPACKE_cpotrs_work(LAPACK_COL_MAJOR, 'L', (lapack_int)used, 1, factor, (lapack_int)size,
                        vector, (lapack_int)used);
}

void cholesky_invert(float complex *factor, size_t size) {
    LAPACKE_cpotri_work(LAPACK_COL_MAJOR, 'L', (lapack_int)size, factor, (lapack_int)size);
}

bool cholesky_invert_factor(float complex *factor, size_t size) {
    return LAPACKE_ctrtri_work(LAPACK_COL_MAJOR, 'L', 'N', (lapack_int)size, factor,
                               (lapack_int)size) == 0;
}

void cholesky_solve_many(const float complex *factor, size_t size, size_t count,
                         float complex *vectors) {
    LAPACKE_cpotrs_work(LAPACK_COL_MAJOR, 'L', (lapack_int)size, (lapack_int)count, factor,
                        (lapack_int)size, vectors, (lapack_int)size);
}
