#include "dsp/correlator.h"

#include "base/numbers.h"
#include "dsp/vector.h"

struct correlator correlator_create(size_t size, struct pool *pool) {
    return (struct correlator){fft_create(size, FFT_FORWARD, pool),
                               fft_create(size, FFT_INVERSE, pool)};
}

const float complex *correlator_prepare(const struct correlator *correlator,
                                        const float complex *replica, size_t length,
                                        struct pool *pool) {
    const struct fft *fft = &correlator->forward;
    float complex *prepared = POOL_ARRAY(pool, float complex, fft->size);
    if (pool->failed)
        return NULL;
    fft_load(fft, replica, length);
    fft_run(fft);
    for (size_t bin = 0; bin < fft->size; bin++)
        prepared[bin] = conjf(fft->out[bin]) / (float)fft->size;
    return prepared;
}

const float complex *correlator_apply(const struct correlator *correlator,
                                      const float complex *prepared) {
    fft_transform(&correlator->inverse, correlator->forward.out, prepared, correlator->inverse.out);
    return correlator->inverse.out;
}

void correlator_power(const struct correlator *correlator, const float complex *prepared,
                      size_t length, const float complex *samples, size_t lags, float *power) {
    const size_t hop = correlator->forward.size - length + 1;
    for (size_t first = 0; first < lags; first += hop) {
        const size_t count = min_size(hop, lags - first);
        fft_load(&correlator->forward, samples + first, count + length - 1);
        fft_run(&correlator->forward);
        vector_power(correlator_apply(correlator, prepared), count, power + first);
    }
}
