#include "sim/random.h"

#include "base/numbers.h"
#include "coding/sequence.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>

// gsl_rng_alloc would abort without memory, so the state comes from the pool.
gsl_rng random_stream(uint64_t seed, enum random_use use, uint64_t index, struct pool *pool) {
    const gsl_rng random = {gsl_rng_taus2, pool_allocate(pool, 1, gsl_rng_taus2->size)};
    if (random.state)
        gsl_rng_set(&random, sequence_word(sequence_word(seed, use), index) >> 32);
    return random;
}

float complex random_gaussian(const gsl_rng *random) {
    const float real = (float)gsl_ran_gaussian_ziggurat(random, M_SQRT1_2);
    return complex_of(real, (float)gsl_ran_gaussian_ziggurat(random, M_SQRT1_2));
}

// One tone from each equally likely slice of the spectrum.
struct wobble wobble_create(const gsl_rng *random, double center_hz, double width_hz) {
    struct wobble wobble;
    double mean = 0;
    double squares = 0;
    for (size_t i = 0; i < WOBBLE_TONES; i++) {
        wobble.frequencies_hz[i] = gsl_cdf_ugaussian_Pinv(
            ((double)i + 0.1 + 0.8 * gsl_rng_uniform(random)) / WOBBLE_TONES);
        wobble.phases_cycles[i] = gsl_rng_uniform(random);
        mean += wobble.frequencies_hz[i] / WOBBLE_TONES;
        squares += pow(wobble.frequencies_hz[i], 2) / WOBBLE_TONES;
    }
    for (size_t i = 0; i < WOBBLE_TONES; i++)
        wobble.frequencies_hz[i] =
            center_hz + width_hz * (wobble.frequencies_hz[i] - mean) / sqrt(squares - mean * mean);
    return wobble;
}

float complex wobble_at(const struct wobble *wobble, double time_s) {
    float complex sum = 0;
    for (size_t i = 0; i < WOBBLE_TONES; i++)
        sum += phasor(wobble->frequencies_hz[i] * time_s + wobble->phases_cycles[i]);
    return sum / sqrtf(WOBBLE_TONES);
}

double wobble_real_at(const struct wobble *wobble, double time_s) {
    return M_SQRT2 * crealf(wobble_at(wobble, time_s));
}
