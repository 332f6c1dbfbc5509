#include "scheme/ofdm/differential/still_channel.h"

#include "base/numbers.h"
#include "dsp/dense.h"

// The shape may change over this share of the band, and the profile over this many taps.
enum { SHAPE_PARTS = 5, PROFILE_TAPS = 4 };

// Keeps the equations positive definite in single precision.
static const float RIDGE_SHARE = 1e-5F;

static const float TINY = 1e-20F;

struct still_solver still_solver_create(size_t bins, struct tap_window taps, struct pool *pool) {
    return (struct still_solver){
        .bins = bins,
        .taps = taps,
        .forward = fft_create(bins, FFT_FORWARD, pool),
        .inverse = fft_create(bins, FFT_INVERSE, pool),
        .matrix = POOL_ARRAY(pool, float complex, taps.count *taps.count),
        .vector = POOL_ARRAY(pool, float complex, taps.count),
        .powers = POOL_ARRAY(pool, float, bins),
    };
}

struct still_channel still_channel_create(const struct still_solver *solver, double power,
                                          struct pool *pool) {
    const struct still_channel channel = {
        POOL_ARRAY(pool, float complex, solver->bins), POOL_ARRAY(pool, float, solver->bins),
        POOL_ARRAY(pool, float, solver->bins), POOL_ARRAY(pool, float, solver->taps.count)};
    for (size_t i = 0; !pool->failed && i < solver->bins; i++)
        channel.shape[i] = (float)power;
    for (size_t i = 0; !pool->failed && i < solver->taps.count; i++)
        channel.profile[i] = 1 / (float)solver->taps.count;
    return channel;
}

void smooth_powers(const float *in, size_t count, size_t width, float *out) {
    // A wide triangle is summed at a few places only, and joined by straight lines.
    const size_t step = max_size(width / 8, 1);
    for (size_t at = 0, before = 0; before + 1 < count || at == 0;
         at = min_size(at + step, count - 1)) {
        const struct overlap near =
            overlap_of((int64_t)at + 1 - (int64_t)width, 2 * width - 1, count);
        double sum = 0;
        double shares = 0;
        for (size_t i = near.from; i < near.from + near.count; i++) {
            const double share = (double)width - fabs((double)i - (double)at);
            sum += share * in[i];
            shares += share;
        }
        out[at] = (float)(sum / shares);
        for (size_t i = before + 1; i < at; i++)
            out[i] = (out[before] * (float)(at - i) + out[at] * (float)(i - before)) /
                     (float)(at - before);
        before = at;
        if (count == 1)
            return;
    }
}

// The normal equations of the taps over their prior deviations, which are Toeplitz but for those.
static void form_equations(const struct still_solver *solver, const struct still_channel *channel,
                           const float complex *sent, const float complex *heard,
                           const float *noise) {
    const struct fft *fft = &solver->inverse;
    const size_t count = solver->taps.count;
    float *deviations = solver->powers;
    for (size_t tap = 0; tap < count; tap++)
        deviations[tap] = sqrtf(channel->profile[tap]);
    for (size_t i = 0; i < solver->bins; i++)
        fft->in[i] = power_of(sent[i]) * channel->shape[i] / noise[i];
    fft_run(fft);
    fft->out[0] *= 1 + RIDGE_SHARE;
    for (size_t column = 0; column < count; column++) {
        for (size_t row = column; row < count; row++)
            solver->matrix[column * count + row] =
                fft->out[row - column] * (deviations[row] * deviations[column]);
        solver->matrix[column * (count + 1)] = crealf(solver->matrix[column * (count + 1)]) + 1;
    }
    for (size_t i = 0; i < solver->bins; i++)
        fft->in[i] = conjf(sent[i]) * heard[i] * (sqrtf(channel->shape[i]) / noise[i]);
    fft_run(fft);
    for (size_t tap = 0; tap < count; tap++)
        solver->vector[tap] =
            fft->out[wrap_index(solver->taps.first + (int64_t)tap, fft->size)] * deviations[tap];
}

// The response's variances are the transform of the sums along the covariance's diagonals.
static void take_variances(const struct still_solver *solver, const struct still_channel *channel) {
    const struct fft *fft = &solver->forward;
    const size_t count = solver->taps.count;
    const float *deviations = solver->powers;
    fft_clear(fft);
    for (size_t column = 0; column < count; column++)
        for (size_t row = column; row < count; row++)
            fft->in[row - column] +=
                solver->matrix[column * count + row] * (deviations[row] * deviations[column]);
    fft->in[0] /= 2;
    fft_run(fft);
    for (size_t i = 0; i < solver->bins; i++)
        channel->variances[i] = greater(2 * crealf(fft->out[i]), 0) * channel->shape[i];
}

void still_channel_fit(const struct still_solver *solver, const struct still_channel *channel,
                       const float complex *sent, const float complex *heard, const float *noise) {
    const size_t count = solver->taps.count;
    form_equations(solver, channel, sent, heard, noise);
    if (!cholesky_factor(solver->matrix, count))
        return;
    cholesky_solve(solver->matrix, count, count, solver->vector);
    cholesky_invert(solver->matrix, count);
    take_variances(solver, channel);
    for (size_t tap = 0; tap < count; tap++) {
        solver->vector[tap] *= solver->powers[tap];
        solver->powers[tap] = power_of(solver->vector[tap]) + TINY +
                              channel->profile[tap] * crealf(solver->matrix[tap * (count + 1)]);
    }
    smooth_powers(solver->powers, count, PROFILE_TAPS, channel->profile);
    fft_load_folded(&solver->forward, solver->vector, count, solver->taps.first);
    fft_run(&solver->forward);
    for (size_t i = 0; i < solver->bins; i++)
        channel->response[i] = solver->forward.out[i] * sqrtf(channel->shape[i]);
}

void still_channel_learn_shape(const struct still_solver *solver,
                               const struct still_channel *channel) {
    for (size_t i = 0; i < solver->bins; i++)
        solver->powers[i] = power_of(channel->response[i]) + channel->variances[i] + TINY;
    smooth_powers(solver->powers, solver->bins, solver->bins / SHAPE_PARTS + 1, channel->shape);
    const float total = vector_sum(channel->profile, solver->taps.count);
    for (size_t tap = 0; tap < solver->taps.count; tap++)
        channel->profile[tap] /= total;
}
