#include "dsp/baseband.h"

#include "base/numbers.h"

#include <string.h>

void baseband_copy(const struct baseband *baseband, size_t channel, int64_t first, size_t count,
                   float complex *out) {
    const struct overlap overlap = overlap_of(first - baseband->first, count, baseband->count);
    const size_t end = overlap.before + overlap.count;
    memset(out, 0, overlap.before * sizeof *out);
    memcpy(out + overlap.before, baseband_channel(baseband, channel) + overlap.from,
           overlap.count * sizeof *out);
    memset(out + end, 0, (count - end) * sizeof *out);
}

struct baseband baseband_excerpt(const struct baseband *baseband, double from_s, double to_s,
                                 struct pool *pool) {
    struct baseband excerpt = *baseband;
    excerpt.first = (int64_t)floor(from_s * baseband->rate_hz);
    excerpt.count = (size_t)ceil((to_s - from_s) * baseband->rate_hz) + 1;
    excerpt.capacity = excerpt.count;
    excerpt.samples = POOL_ARRAY(pool, float complex, excerpt.channels *excerpt.count);
    for (size_t channel = 0; excerpt.samples && channel < excerpt.channels; channel++)
        baseband_copy(baseband, channel, excerpt.first, excerpt.count,
                      baseband_channel(&excerpt, channel));
    return excerpt;
}

void baseband_resample(const struct baseband *baseband, size_t channel, struct time_map map,
                       const struct sampling *sampling, double start_s, size_t count,
                       float complex *out) {
    // Put the recording's carrier back, and take off the packet's as it arrives.
    const double arriving_hz = sampling->center_hz * (1 + map.scale);
    const double first_s = (double)baseband->first / baseband->rate_hz;
    const struct interpolator_input input = {
        .samples = baseband_channel(baseband, channel),
        .count = baseband->count,
        .start_cycles = baseband->center_hz * first_s - arriving_hz * (first_s - map.origin_s),
        .step_cycles = (baseband->center_hz - arriving_hz) / baseband->rate_hz,
    };
    interpolate(sampling->filter, &input, (time_map_at(map, start_s) - first_s) * baseband->rate_hz,
                baseband->rate_hz / sampling->rate_hz / (1 + map.scale), count, out);
}
