// Band-limited resampling: a filtered signal's value between its samples.
#pragma once

#include "base/pool.h"
#include "dsp/vector.h"

#include <stdint.h>

enum { INTERPOLATOR_MAX_TAPS = 4096 };

// The error that the filter's stop band and time grid leave: about -40, -60 or -80 dB.
enum interpolator_grade { GRADE_SEARCH, GRADE_RECEIVE, GRADE_TRANSMIT };

// Samples with zeros on either side, which are turned by
// exp(j 2 pi (start_cycles + index step_cycles)) before they are filtered.
struct interpolator_input {
    const float complex *samples;
    size_t count;
    double start_cycles;
    double step_cycles;
};

// Edges in cycles per input sample. Failure marks the pool. A filter that would need more than
// INTERPOLATOR_MAX_TAPS is cut to that length.
struct polyphase interpolator_lowpass(double pass_edge, double stop_edge,
                                      enum interpolator_grade grade, struct pool *pool);

// Root raised cosine: the matched filter for a signal, or with one sample per symbol the pulse.
struct polyphase interpolator_pulse(double rolloff, double samples_per_symbol,
                                    enum interpolator_grade grade, struct pool *pool);

// out[i] is the signal at position + i step, counted in input samples.
void interpolate(const struct polyphase *filter, const struct interpolator_input *input,
                 double position, double step, size_t count, float complex *out);

// Fills `window` with the input's samples from index `first`, which may be negative.
typedef void window_loader(const void *context, int64_t first, size_t count, float complex *window);

// The same for any input.
void interpolate_from(const struct polyphase *filter, window_loader *load, const void *context,
                      double position, double step, size_t count, float complex *out);
