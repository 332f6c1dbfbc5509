#include "dsp/deconvolver.h"

#include "base/numbers.h"
#include "dsp/vector.h"

#include <string.h>

// Of the reference's mean spectral density in its band.
static const double RIDGE_SHARE = 0.02;
static const double TOLERANCE = 1e-5;

enum { MOST_ITERATIONS = 30 };

struct deconvolver deconvolver_create(size_t rows, size_t taps, double oversampling,
                                      struct pool *pool) {
    const size_t size = fft_quick_size(rows + taps);
    return (struct deconvolver){
        .rows = rows,
        .taps = taps,
        .oversampling = oversampling,
        .correlator = correlator_create(size, pool),
        .spectrum = POOL_ARRAY(pool, float complex, size),
        .conjugate = POOL_ARRAY(pool, float complex, size),
        .residual = POOL_ARRAY(pool, float complex, taps),
        .direction = POOL_ARRAY(pool, float complex, taps),
    };
}

void deconvolver_set_reference(struct deconvolver *deconvolver, const float complex *signal,
                               size_t count, size_t newest) {
    const struct fft *fft = &deconvolver->correlator.forward;
    const int64_t earlier = (int64_t)deconvolver->taps - 1;
    const struct overlap overlap =
        overlap_of((int64_t)newest - earlier, deconvolver->rows + deconvolver->taps - 1, count);
    fft_load_folded(fft, signal + overlap.from, overlap.count, (int64_t)overlap.before - earlier);
    deconvolver->energy = vector_energy(fft->in, deconvolver->rows);
    fft_run(fft);
    for (size_t bin = 0; bin < fft->size; bin++) {
        deconvolver->spectrum[bin] = fft->out[bin] / (float)fft->size;
        deconvolver->conjugate[bin] = conjf(deconvolver->spectrum[bin]);
    }
}

// The result lies in the correlator until its next use.
static float complex *filter(const struct deconvolver *deconvolver, const float complex *values,
                             size_t count, const float complex *spectrum) {
    fft_load(&deconvolver->correlator.forward, values, count);
    fft_run(&deconvolver->correlator.forward);
    correlator_apply(&deconvolver->correlator, spectrum);
    return deconvolver->correlator.inverse.out;
}

double deconvolve(const struct deconvolver *deconvolver, const float complex *heard,
                  float complex *taps) {
    const size_t count = deconvolver->taps;
    const size_t rows = deconvolver->rows;
    const double density = deconvolver->energy * deconvolver->oversampling;
    float complex *residual = deconvolver->residual;
    float complex *direction = deconvolver->direction;
    memset(taps, 0, count * sizeof *taps);
    if (!(density > 0))
        return 0;
    vector_scale(filter(deconvolver, heard, rows, deconvolver->conjugate), (float)(1 / density),
                 count, residual);
    memcpy(direction, residual, count * sizeof *direction);
    double left = vector_energy(residual, count);
    const double enough = TOLERANCE * left;
    for (int iteration = 0; iteration < MOST_ITERATIONS && left > enough; iteration++) {
        float complex *image =
            filter(deconvolver, filter(deconvolver, direction, count, deconvolver->spectrum), rows,
                   deconvolver->conjugate);
        vector_scale(image, (float)(1 / density), count, image);
        vector_add_scaled(direction, (float)RIDGE_SHARE, count, image);
        const float step = (float)(left / crealf(vector_dot(image, direction, count)));
        vector_add_scaled(direction, step, count, taps);
        vector_add_scaled(image, -step, count, residual);
        const double now = vector_energy(residual, count);
        vector_scale(direction, (float)(now / left), count, direction);
        vector_add_scaled(residual, 1, count, direction);
        left = now;
    }
    vector_scale(taps, (float)(1 + RIDGE_SHARE), count, taps);
    float complex *misfit = filter(deconvolver, taps, count, deconvolver->spectrum);
    vector_add_scaled(heard, -1, rows, misfit);
    return vector_energy(misfit, rows) / fmax((double)rows - (double)count, (double)rows / 4) /
           density;
}
