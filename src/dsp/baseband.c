#include "dsp/baseband.h"

#include "base/numbers.h"

#include <string.h>

size_t baseband_page_count(const struct baseband *baseband) {
    return baseband->count > 0 ? (baseband->skipped + baseband->count - 1) / baseband->capacity + 1
                               : 0;
}

// The samples from the stretch's `from` on that lie together; at most *count, which it sets.
static const float complex *run_at(const struct baseband *baseband, size_t channel, size_t from,
                                   size_t *count) {
    if (!baseband->pages)
        return baseband_channel(baseband, channel) + from;
    const size_t page = (baseband->skipped + from) / baseband->capacity;
    const size_t within = (baseband->skipped + from) % baseband->capacity;
    *count = min_size(*count, baseband->capacity - within);
    return baseband->pages[page] + channel * baseband->capacity + within;
}

void baseband_copy(const struct baseband *baseband, size_t channel, int64_t first, size_t count,
                   float complex *out) {
    const struct overlap overlap = overlap_of(first - baseband->first, count, baseband->count);
    const size_t end = overlap.before + overlap.count;
    memset(out, 0, overlap.before * sizeof *out);
    for (size_t done = 0, run = 0; done < overlap.count; done += run) {
        run = overlap.count - done;
        const float complex *samples = run_at(baseband, channel, overlap.from + done, &run);
        // Quicker than memcpy, which some processors run slowly at odd offsets.
        vector_scale(samples, 1, run, out + overlap.before + done);
    }
    memset(out + end, 0, (count - end) * sizeof *out);
}

struct baseband baseband_view(const struct baseband *baseband, int64_t first, size_t count,
                              float complex **pages) {
    const struct overlap overlap = overlap_of(first - baseband->first, count, baseband->count);
    const size_t start = baseband->skipped + overlap.from;
    struct baseband view = *baseband;
    view.first += (int64_t)overlap.from;
    view.count = overlap.count;
    view.skipped = start % baseband->capacity;
    view.pages = pages;
    for (size_t i = 0; i < baseband_page_count(&view); i++)
        pages[i] = baseband->pages[start / baseband->capacity + i];
    return view;
}

// A channel counted from `origin`, and turned by exp(j 2 pi (start_cycles + index step_cycles)).
struct turned_channel {
    const struct baseband *baseband;
    size_t channel;
    int64_t origin;
    double start_cycles;
    double step_cycles;
};

static void load_turned(const void *context, int64_t first, size_t count, float complex *window) {
    const struct turned_channel *source = context;
    baseband_copy(source->baseband, source->channel, source->origin + first, count, window);
    vector_rotate(window, count, 1, source->start_cycles + (double)first * source->step_cycles,
                  source->step_cycles, window);
}

// Counting from the first sample wanted keeps the rounding free of where the stretch begins.
void baseband_resample(const struct baseband *baseband, size_t channel, struct time_map map,
                       const struct sampling *sampling, double start_s, size_t count,
                       float complex *out) {
    const double position = time_map_at(map, start_s) * baseband->rate_hz;
    const double origin_s = floor(position) / baseband->rate_hz;
    // Put the recording's carrier back, and take off the packet's as it arrives.
    const double arriving_hz = sampling->center_hz * (1 + map.scale);
    const struct turned_channel source = {
        .baseband = baseband,
        .channel = channel,
        .origin = (int64_t)floor(position),
        .start_cycles = baseband->center_hz * origin_s - arriving_hz * (origin_s - map.origin_s),
        .step_cycles = (baseband->center_hz - arriving_hz) / baseband->rate_hz,
    };
    interpolate_from(sampling->filter, load_turned, &source, position - floor(position),
                     baseband->rate_hz / sampling->rate_hz / (1 + map.scale), count, out);
}
