// The MIMO MMSE linear equaliser (equation 13), applied bin by bin to a window of samples. Away
// from the window's ends it equals the time-domain form with long filters, and inverts only
// matrices as large as the number of transmitters.
#pragma once

#include "dsp/batch.h"
#include "dsp/fft.h"
#include "scheme/single_carrier/estimator.h"

// Chance and slow fading change a hydrophone's power in a step by less than this.
static const double USUAL_CHANGE = 1.5;

struct linear_equalizer {
    size_t size;
    size_t hydrophones;
    size_t transmitters;
    struct fft forward;
    struct fft inverse;
    float complex *responses;       // [transmitter][bin], of one hydrophone
    float complex *grams;           // [transmitter][transmitter][bin]
    float complex *matched;         // [transmitter][bin]
    struct batch *system;           // [transmitter + 1][transmitter]: a matrix and its right side
    double *upsets;                 // [hydrophone]: noise beyond the estimate's, over the signal
    float doubts[MAX_TRANSMITTERS]; // the power that is left of each stream
};

// For windows of `size` symbols. Failure marks the pool.
struct linear_equalizer linear_equalizer_create(size_t size, size_t hydrophones,
                                                size_t transmitters, struct pool *pool);

// Sets the upsets from each hydrophone's power now, and when the channel was estimated. One whose
// level has changed more than another's has been struck by noise or has faded, and counts for less.
void linear_equalizer_compare(const struct linear_equalizer *equalizer, const double *powers,
                              const double *expected);

// Takes the window that starts at symbol `first` of the frame.
void linear_equalizer_load(struct linear_equalizer *equalizer,
                           const struct carrier_channel *channel, const struct frame *frame,
                           int64_t first);

// Gives one stream's unbiased symbols [size], valid until the next call, and their error's
// variance.
const float complex *linear_equalizer_run(const struct linear_equalizer *equalizer,
                                          size_t transmitter, float *variance);

// Takes a stream's symbols [size] out of the window (equations 24 and 25). `doubt` is the variance
// of their errors, which are then what the equaliser gives; with 0 the stream is gone.
void linear_equalizer_subtract(struct linear_equalizer *equalizer, size_t transmitter,
                               const float complex *symbols, float doubt);
