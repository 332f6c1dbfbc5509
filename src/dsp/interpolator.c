#include "dsp/interpolator.h"

#include "base/numbers.h"
#include "dsp/filter.h"

#include <stdalign.h>
#include <string.h>

// Input samples that are taken at a time.
enum { RUN_SAMPLES = 2048 };

struct pulse {
    double rolloff;
    double samples_per_symbol;
    double reach_symbols;
};

static double pulse_shape(const void *context, double time_samples) {
    const struct pulse *pulse = context;
    const double time_symbols = time_samples / pulse->samples_per_symbol;
    if (fabs(time_symbols) > pulse->reach_symbols)
        return 0;
    return root_raised_cosine(pulse->rolloff, time_symbols) / pulse->samples_per_symbol;
}

static double lowpass_shape(const void *context, double time_samples) {
    return lowpass_at(context, time_samples);
}

// The grid of phases follows the highest frequency that passes.
static struct polyphase tabulate(double (*shape)(const void *, double), const void *context,
                                 double half_length, double top_frequency,
                                 enum interpolator_grade grade, struct pool *pool) {
    const double phases_per_cycle = grade == GRADE_TRANSMIT ? 8192 : 1024;
    const double groups =
        ceil(fmin(2 * half_length, INTERPOLATOR_MAX_TAPS) / POLYPHASE_TAP_MULTIPLE);
    struct polyphase filter = {
        .taps = POLYPHASE_TAP_MULTIPLE * (size_t)groups,
        .phases = (size_t)ceil(phases_per_cycle * top_frequency),
    };
    filter.weights = POOL_ARRAY(pool, float, 2 * filter.taps * (filter.phases + 1));
    if (!filter.weights)
        return filter;
    // The shape is even, so the table reads the same from its end.
    const size_t count = filter.taps * (filter.phases + 1);
    for (size_t i = 0; 2 * i < count; i++) {
        const size_t phase = i / filter.taps;
        const double time_samples = (double)phase / (double)filter.phases +
                                    (double)filter.taps / 2 - 1 - (double)(i % filter.taps);
        float *weight = filter.weights + 2 * i;
        float *mirror = filter.weights + 2 * (count - 1 - i);
        weight[0] = weight[1] = mirror[0] = mirror[1] = (float)shape(context, time_samples);
    }
    return filter;
}

struct polyphase interpolator_lowpass(double pass_edge, double stop_edge,
                                      enum interpolator_grade grade, struct pool *pool) {
    struct lowpass lowpass = lowpass_design(pass_edge, stop_edge,
                                            grade == GRADE_TRANSMIT  ? 85
                                            : grade == GRADE_RECEIVE ? 60
                                                                     : 40);
    lowpass.half_length = fmin(lowpass.half_length, INTERPOLATOR_MAX_TAPS / 2.0);
    return tabulate(lowpass_shape, &lowpass, lowpass.half_length, pass_edge, grade, pool);
}

struct polyphase interpolator_pulse(double rolloff, double samples_per_symbol,
                                    enum interpolator_grade grade, struct pool *pool) {
    const struct pulse pulse = {rolloff, samples_per_symbol,
                                root_raised_cosine_reach_symbols(rolloff) *
                                    (grade == GRADE_TRANSMIT ? 4 : 1)};
    return tabulate(pulse_shape, &pulse, pulse.reach_symbols * samples_per_symbol,
                    (1 + rolloff) / 2 / samples_per_symbol, grade, pool);
}

static void load_array(const void *context, int64_t first, size_t length, float complex *window) {
    const struct interpolator_input *input = context;
    const struct overlap overlap = overlap_of(first, length, input->count);
    const size_t end = overlap.before + overlap.count;
    memset(window, 0, overlap.before * sizeof *window);
    vector_rotate(input->samples + overlap.from, overlap.count, 1,
                  input->start_cycles + (double)overlap.from * input->step_cycles,
                  input->step_cycles, window + overlap.before);
    memset(window + end, 0, (length - end) * sizeof *window);
}

void interpolate(const struct polyphase *filter, const struct interpolator_input *input,
                 double position, double step, size_t count, float complex *out) {
    interpolate_from(filter, load_array, input, position, step, count, out);
}

void interpolate_from(const struct polyphase *filter, window_loader *load, const void *context,
                      double position, double step, size_t count, float complex *out) {
    alignas(64) float complex window[INTERPOLATOR_MAX_TAPS + RUN_SAMPLES + 2];
    const size_t longest_run = (size_t)clamp(RUN_SAMPLES / step, 1, 1 << 16);
    for (size_t done = 0; done < count; done += longest_run) {
        const size_t run = min_size(longest_run, count - done);
        const double start = position + (double)done * step;
        const double fraction = start - floor(start);
        const size_t length = (size_t)(fraction + (double)(run - 1) * step) + filter->taps + 1;
        load(context, (int64_t)floor(start) + 1 - (int64_t)filter->taps / 2, length, window);
        vector_polyphase(filter, window, fraction, step, run, out + done);
    }
}
