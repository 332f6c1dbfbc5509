#include "dsp/chirp_fft.h"

#include "base/numbers.h"
#include "dsp/fft.h"
#include "dsp/kernels.h"

const struct chirp_fft *chirp_fft_create(size_t size, int sign, struct pool *pool) {
    const size_t padded = fft_smooth_size(2 * size - 1);
    struct pool scratch = {0};
    struct chirp_fft *plan = POOL_NEW(pool, struct chirp_fft);
    float complex *chirp = POOL_ARRAY(pool, float complex, size);
    float complex *spectrum = POOL_ARRAY(pool, float complex, padded);
    float complex *conjugate = POOL_ARRAY(&scratch, float complex, padded);
    const struct lane_fft *forward =
        lane_fft_create(padded, -1, active_kernels->complex_lanes, pool);
    const struct lane_fft *inverse =
        lane_fft_create(padded, 1, active_kernels->complex_lanes, pool);
    const bool has_memory = !pool->failed && conjugate;
    if (has_memory) {
        for (size_t n = 0; n < size; n++) {
            const double half_cycles = (double)((uint64_t)n * n % (2 * size)) / (double)size;
            chirp[n] = (float complex)cexp(M_PI * I * sign * half_cycles);
            conjugate[n] = conjugate[n > 0 ? padded - n : 0] = conjf(chirp[n]) / (float)padded;
        }
        active_kernels->transform(forward, conjugate, NULL, spectrum);
        *plan = (struct chirp_fft){size, forward, inverse, chirp, spectrum};
    }
    pool_release(&scratch);
    return has_memory ? plan : NULL;
}

float complex *chirp_fft_work(const struct chirp_fft *plan, struct pool *pool) {
    return POOL_ARRAY(pool, float complex, 3 * plan->forward->size);
}

// The first third of the working space keeps its padding of zeros.
void chirp_fft_run(const struct chirp_fft *plan, float complex *work, const float complex *in,
                   float complex *out) {
    float complex *spectrum = work + plan->forward->size;
    float complex *convolved = spectrum + plan->forward->size;
    vector_multiply(in, plan->chirp, plan->size, work);
    active_kernels->transform(plan->forward, work, NULL, spectrum);
    active_kernels->transform(plan->inverse, spectrum, plan->spectrum, convolved);
    vector_multiply(convolved, plan->chirp, plan->size, out);
}
