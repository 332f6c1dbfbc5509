// The time-varying channel of one hydrophone as a linear map of its taps, and that map's adjoint.
//
// Taps are held in the delay-Doppler plane, [transmitter][tap][Doppler bin], where few of them
// matter. That is the unitary transform over the knots and some padding.
#pragma once

#include "dsp/fft.h"
#include "scheme/iterative/timeline.h"

struct convolver {
    const struct timeline *timeline;
    size_t bins;  // of Doppler
    size_t cells; // of the plane
    struct fft forward;
    struct fft inverse;
    struct fft to_doppler;
    struct fft to_time;
    float complex *sent;    // [knot][transmitter][size]: conjugate spectra under the knots' windows
    float *sent_energies;   // [knot][transmitter]: the samples' powers, weighted by the window
    float complex *strip;   // a few rows of the plane, by knot
    float complex *by_knot; // the plane before its transform
};

// Failure marks the pool.
struct convolver convolver_create(const struct timeline *timeline, struct pool *pool);

// `streams` is [transmitter][sent sample].
void convolver_set_sent(const struct convolver *convolver, const float complex *streams);

// From `plane` to by_knot, and back.
void convolver_unfold(const struct convolver *convolver, const float complex *plane);
void convolver_fold(const struct convolver *convolver, float complex *plane);

// The taps [tap] in by_knot.
void convolver_taps(const struct convolver *convolver, size_t knot, size_t transmitter,
                    float complex *taps);

// Their frequency response [size].
void convolver_response(const struct convolver *convolver, size_t knot, size_t transmitter,
                        float complex *response);

// What the plane's channel makes of what was sent.
void convolver_apply(const struct convolver *convolver, const float complex *plane,
                     float complex *heard);

void convolver_correlate(const struct convolver *convolver, const float complex *heard,
                         float complex *plane);
