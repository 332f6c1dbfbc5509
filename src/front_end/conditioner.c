#include "front_end/conditioner.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

enum { PROBE_FRAMES = 1024 };

// Outside these, products of powers leave the range of a float.
static const float FAINTEST_LEVEL = 1e-8F;
static const float LOUDEST_LEVEL = 1e6F;

struct probe {
    float *frames; // [PROBE_FRAMES][channel]
    float *values; // [PROBE_FRAMES]
    float *levels; // [channel]
    float loudest; // of the channels
    float usual;
};

// Quantiles pass over clicks and damaged samples.
static float measure_channel(const struct probe *probe, size_t channel, size_t channels,
                             size_t frames, float *middle) {
    size_t count = 0;
    for (size_t i = 0; i < frames; i++)
        if (isfinite(probe->frames[i * channels + channel]))
            probe->values[count++] = probe->frames[i * channels + channel];
    *middle = count > 0 ? quantile(probe->values, count, 0.5) : 0;
    for (size_t i = 0; i < count; i++)
        probe->values[i] = fabsf(probe->values[i] - *middle);
    return count > 0 ? quantile(probe->values, count, 0.9) : 0;
}

// Keeps the loudest probe's findings.
static void measure(struct probe *probe, size_t frames, struct conditioner *conditioner) {
    float offsets[MAX_CHANNELS] = {0};
    float loudest = 0;
    size_t live = 0;
    for (size_t channel = 0; channel < conditioner->channels; channel++) {
        float middle = 0;
        const float level = measure_channel(probe, channel, conditioner->channels, frames, &middle);
        offsets[channel] = fabsf(middle) > level ? middle : 0;
        loudest = fmaxf(loudest, level);
        if (level > 0)
            probe->levels[live++] = level;
    }
    if (loudest <= probe->loudest)
        return;
    probe->loudest = loudest;
    probe->usual = live > 0 ? quantile(probe->levels, live, 0.49) : 0;
    for (size_t channel = 0; channel < conditioner->channels; channel++)
        conditioner->offsets[channel] = offsets[channel];
}

// A faint start may only be silence, so the search goes on until there is ordinary sound.
static bool find_sound(struct probe *probe, struct conditioner *conditioner,
                       const struct recording *recording, int64_t first, struct error *error) {
    for (const struct frame_span *span = recording->spans;
         span < recording->spans + recording->span_count; span++)
        for (int64_t frame = first > span->first ? first : span->first;
             frame < span->end && probe->loudest < FAINTEST_LEVEL; frame += PROBE_FRAMES) {
            const size_t count = min_size(PROBE_FRAMES, (size_t)(span->end - frame));
            if (!recording_read(recording, frame, count, probe->frames, error))
                return false;
            measure(probe, count, conditioner);
        }
    return true;
}

bool conditioner_create(struct conditioner *conditioner, const struct recording *recording,
                        int64_t first, struct pool *pool, struct error *error) {
    const size_t channels = recording->channels;
    *conditioner = (struct conditioner){
        .channels = channels, .gain = 1, .offsets = POOL_ARRAY(pool, float, channels)};
    struct pool scratch = {0};
    struct probe probe = {.frames = pool_allocate(&scratch, PROBE_FRAMES, channels * sizeof(float)),
                          .values = POOL_ARRAY(&scratch, float, PROBE_FRAMES),
                          .levels = POOL_ARRAY(&scratch, float, channels),
                          .loudest = -1};
    const bool done = ((conditioner->offsets && !scratch.failed) || FAIL_MEMORY(error)) &&
                      find_sound(&probe, conditioner, recording, first, error);
    pool_release(&scratch);
    if (!done)
        return false;
    const float level = probe.loudest < FAINTEST_LEVEL ? probe.loudest
                        : probe.usual > LOUDEST_LEVEL  ? probe.usual
                                                       : 0;
    if (isnormal(level))
        conditioner->gain = ldexpf(1, -ilogbf(level));
    conditioner->is_needed = conditioner->gain != 1;
    for (size_t channel = 0; channel < channels; channel++)
        conditioner->is_needed |= conditioner->offsets[channel] != 0;
    return true;
}

void conditioner_apply(const struct conditioner *conditioner, float *frames, size_t count) {
    const size_t channels = conditioner->channels;
    const float gain = conditioner->gain;
    for (size_t channel = 0; conditioner->is_needed && channel < channels; channel++) {
        const float offset = conditioner->offsets[channel];
        for (size_t i = channel; i < count * channels; i += channels)
            frames[i] = (frames[i] - offset) * gain;
    }
}
