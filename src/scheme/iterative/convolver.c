#include "scheme/iterative/convolver.h"

#include "base/numbers.h"

#include <string.h>

// Rows of the plane that are turned at a time: a cache line of each knot.
enum { STRIP_ROWS = 8 };

struct convolver convolver_create(const struct timeline *timeline, struct pool *pool) {
    // The padding lets the packet's end differ from its start.
    const size_t bins = fft_quick_size(timeline->knots + timeline->knots / 8 + 2);
    const size_t cells = timeline->transmitters * timeline->window.count * bins;
    const size_t spectra = timeline->knots * timeline->transmitters;
    return (struct convolver){
        .timeline = timeline,
        .bins = bins,
        .cells = cells,
        .forward = fft_create(timeline->size, FFT_FORWARD, pool),
        .inverse = fft_create(timeline->size, FFT_INVERSE, pool),
        .to_doppler = fft_create(bins, FFT_FORWARD, pool),
        .to_time = fft_create(bins, FFT_INVERSE, pool),
        .sent = POOL_ARRAY(pool, float complex, spectra * timeline->size),
        .sent_energies = POOL_ARRAY(pool, float, spectra),
        .strip = POOL_ARRAY(pool, float complex, STRIP_ROWS *bins),
        .by_knot = POOL_ARRAY(pool, float complex, cells),
    };
}

static float complex *sent_at(const struct convolver *convolver, size_t knot, size_t transmitter) {
    return convolver->sent +
           (knot * convolver->timeline->transmitters + transmitter) * convolver->timeline->size;
}

void convolver_set_sent(const struct convolver *convolver, const float complex *streams) {
    const struct timeline *timeline = convolver->timeline;
    const struct fft *fft = &convolver->forward;
    // The inverse transform's gain is taken out here, once.
    const float gain = 1 / (float)fft->size;
    for (size_t knot = 0; knot < timeline->knots; knot++)
        for (size_t j = 0; j < timeline->transmitters; j++) {
            const float complex *samples =
                streams + j * timeline_sent_count(timeline) + knot * timeline->hop;
            fft_clear(fft);
            timeline_add_windowed(timeline, samples, fft->in);
            convolver->sent_energies[knot * timeline->transmitters + j] =
                crealf(vector_dot(fft->in, samples, 2 * timeline->hop));
            fft_run(fft);
            float complex *sent = sent_at(convolver, knot, j);
            for (size_t bin = 0; bin < fft->size; bin++)
                sent[bin] = conjf(fft->out[bin]) * gain;
        }
}

// by_knot is [bin][transmitter][tap], so that a knot's taps lie together.
static float complex *taps_at(const struct convolver *convolver, size_t knot, size_t transmitter) {
    return convolver->by_knot + (knot * convolver->timeline->transmitters + transmitter) *
                                    convolver->timeline->window.count;
}

void convolver_unfold(const struct convolver *convolver, const float complex *plane) {
    const struct fft *fft = &convolver->to_time;
    const size_t rows = convolver->cells / fft->size;
    for (size_t first = 0; first < rows; first += STRIP_ROWS) {
        const size_t count = min_size(STRIP_ROWS, rows - first);
        for (size_t row = 0; row < count; row++)
            fft_transform(fft, plane + (first + row) * fft->size, NULL,
                          convolver->strip + row * fft->size);
        vector_transpose(convolver->strip, fft->size, count, convolver->timeline->knots,
                         1 / sqrtf((float)fft->size), convolver->by_knot + first, rows);
    }
    const size_t last = convolver->timeline->knots - 1;
    memcpy(taps_at(convolver, 0, 0), taps_at(convolver, 1, 0), rows * sizeof *plane);
    memcpy(taps_at(convolver, last, 0), taps_at(convolver, last - 1, 0), rows * sizeof *plane);
}

// The inner knots' mirror images fade from one end into the other, so the transform meets no step.
static void fill_padding(const struct convolver *convolver) {
    const size_t inner = convolver->timeline->knots - 2;
    const size_t count = convolver->bins - inner;
    const size_t rows = convolver->cells / convolver->bins;
    for (size_t i = 0; i < count; i++) {
        const float share = (1 + crealf(phasor((double)(i + 1) / (double)(count + 1) / 2))) / 2;
        float complex *taps = taps_at(convolver, i + 1 < count ? inner + 1 + i : 0, 0);
        vector_scale(taps_at(convolver, inner - min_size(i, inner - 1), 0), share, rows, taps);
        vector_add_scaled(taps_at(convolver, min_size(count - i, inner), 0), 1 - share, rows, taps);
    }
}

void convolver_fold(const struct convolver *convolver, float complex *plane) {
    fill_padding(convolver);
    const struct fft *fft = &convolver->to_doppler;
    const size_t rows = convolver->cells / fft->size;
    for (size_t first = 0; first < rows; first += STRIP_ROWS) {
        const size_t count = min_size(STRIP_ROWS, rows - first);
        vector_transpose(convolver->by_knot + first, rows, fft->size, count,
                         1 / sqrtf((float)fft->size), convolver->strip, fft->size);
        for (size_t row = 0; row < count; row++)
            fft_transform(fft, convolver->strip + row * fft->size, NULL,
                          plane + (first + row) * fft->size);
    }
}

void convolver_taps(const struct convolver *convolver, size_t knot, size_t transmitter,
                    float complex *taps) {
    memcpy(taps, taps_at(convolver, knot, transmitter),
           convolver->timeline->window.count * sizeof *taps);
}

void convolver_response(const struct convolver *convolver, size_t knot, size_t transmitter,
                        float complex *response) {
    const struct fft *fft = &convolver->forward;
    fft_load(fft, taps_at(convolver, knot, transmitter), convolver->timeline->window.count);
    fft_transform(fft, fft->in, NULL, response);
}

void convolver_apply(const struct convolver *convolver, const float complex *plane,
                     float complex *heard) {
    const struct timeline *timeline = convolver->timeline;
    const struct fft *fft = &convolver->inverse;
    convolver_unfold(convolver, plane);
    memset(heard, 0, timeline_heard_count(timeline) * sizeof *heard);
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        fft_clear(fft);
        for (size_t j = 0; j < timeline->transmitters; j++) {
            convolver_response(convolver, knot, j, fft->out);
            vector_add_conjugate_product(sent_at(convolver, knot, j), fft->out, fft->size, fft->in);
        }
        fft_run(fft);
        vector_add_scaled(fft->out, 1, fft->size, heard + knot * timeline->hop);
    }
}

void convolver_correlate(const struct convolver *convolver, const float complex *heard,
                         float complex *plane) {
    const struct timeline *timeline = convolver->timeline;
    const struct fft *inverse = &convolver->inverse;
    for (size_t knot = 0; knot < timeline->knots; knot++) {
        const struct fft *forward = &convolver->forward;
        fft_transform(forward, heard + knot * timeline->hop, NULL, forward->out);
        for (size_t j = 0; j < timeline->transmitters; j++) {
            fft_transform(inverse, forward->out, sent_at(convolver, knot, j), inverse->out);
            memcpy(taps_at(convolver, knot, j), inverse->out,
                   timeline->window.count * sizeof *heard);
        }
    }
    const size_t rows = convolver->cells / convolver->bins;
    vector_add_scaled(taps_at(convolver, 0, 0), 1, rows, taps_at(convolver, 1, 0));
    vector_add_scaled(taps_at(convolver, timeline->knots - 1, 0), 1, rows,
                      taps_at(convolver, timeline->knots - 2, 0));
    convolver_fold(convolver, plane);
}
