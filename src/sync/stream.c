#include "sync/stream.h"

#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

// Samples read at a time: enough to share among threads, few enough to stay in the cache.
enum { STEP_SAMPLES = 1 << 18 };

// One thread's share of a step.
struct stream_lane {
    struct downconverter_work work;
    bool met_damage;
};

bool stream_open(struct stream *stream, const struct stream_source *source, struct workers *workers,
                 struct pool *pool, struct error *error) {
    const struct recording *recording = source->recording;
    *stream = (struct stream){
        .source = *source,
        .workers = workers,
        .converter =
            downconverter_create(recording->sample_rate_hz, source->low_hz, source->high_hz, pool),
    };
    if (pool->failed)
        return FAIL_MEMORY(error);
    const struct downconverter *converter = &stream->converter;
    stream->segments_per_step =
        max_size(STEP_SAMPLES / (converter->in_hop * recording->channels), 2);
    stream->lane_count =
        min_size(workers_count(workers), stream->segments_per_step * source->channel_count);
    stream->lanes = POOL_ARRAY(pool, struct stream_lane, stream->lane_count);
    for (size_t lane = 0; stream->lanes && lane < stream->lane_count; lane++)
        stream->lanes[lane].work = downconverter_work_create(converter, pool);
    stream->frames = pool_allocate(
        pool, (stream->segments_per_step - 1) * converter->in_hop + converter->in_size,
        recording->channels * sizeof(float));
    stream->next_segment =
        (int64_t)(fmax(source->from_s, 0) * converter->rate_hz) / (int64_t)converter->out_hop;
    stream->baseband = (struct baseband){
        .rate_hz = converter->rate_hz,
        .center_hz = converter->center_hz,
        .recorded_s = (double)recording->frames / recording->sample_rate_hz,
        .channels = source->channel_count,
        .first = stream->next_segment * (int64_t)converter->out_hop,
    };
    stream->first_s = (double)stream->baseband.first / converter->rate_hz;
    return !pool->failed || FAIL_MEMORY(error);
}

// Drops old samples, and moves to a larger store unless that leaves a third of it free.
static bool make_room(struct baseband *baseband, size_t added, double keep_from_s) {
    if (baseband->count + added <= baseband->capacity)
        return true;
    const size_t dropped =
        (size_t)clamp(floor(keep_from_s * baseband->rate_hz) - (double)baseband->first, 0,
                      (double)baseband->count);
    struct baseband kept = *baseband;
    kept.first += (int64_t)dropped;
    kept.count -= dropped;
    if (3 * (kept.count + added) > 2 * kept.capacity) {
        kept.capacity = 2 * (kept.count + added);
        kept.samples = calloc(kept.channels * kept.capacity, sizeof *kept.samples);
        if (!kept.samples)
            return false;
    }
    for (size_t channel = 0; kept.count > 0 && channel < kept.channels; channel++)
        memmove(baseband_channel(&kept, channel), baseband_channel(baseband, channel) + dropped,
                kept.count * sizeof *kept.samples);
    if (kept.samples != baseband->samples)
        free(baseband->samples);
    *baseband = kept;
    return true;
}

static void convert_lane(void *context, size_t lane) {
    const struct stream *stream = context;
    const struct downconverter *converter = &stream->converter;
    const size_t stride = stream->source.recording->channels;
    const size_t channels = stream->baseband.channels;
    const size_t units = stream->segments_per_step * channels;
    for (size_t unit = lane * units / stream->lane_count;
         unit < (lane + 1) * units / stream->lane_count; unit++) {
        const size_t segment = unit / channels;
        const size_t channel = unit % channels;
        stream->lanes[lane].met_damage |= downconverter_run(
            converter, &stream->lanes[lane].work, stream->next_segment + (int64_t)segment,
            stream->frames + segment * converter->in_hop * stride +
                stream->source.channels[channel],
            stride,
            baseband_channel(&stream->baseband, channel) + stream->baseband.count +
                segment * converter->out_hop);
    }
}

bool stream_advance(struct stream *stream, double keep_from_s, struct error *error) {
    const struct downconverter *converter = &stream->converter;
    const struct recording *recording = stream->source.recording;
    const size_t step_frames = stream->segments_per_step * converter->in_hop;
    const size_t overlap_frames = converter->in_size - converter->in_hop;
    const size_t added = stream->segments_per_step * converter->out_hop;
    const int64_t first_frame = downconverter_first_frame(converter, stream->next_segment);
    if (!make_room(&stream->baseband, added, keep_from_s))
        return FAIL_MEMORY(error);
    if (!recording_read(recording, first_frame + (int64_t)stream->kept_frames,
                        step_frames + overlap_frames - stream->kept_frames,
                        stream->frames + stream->kept_frames * recording->channels, error))
        return false;
    workers_run(
        stream->workers,
        &(struct task){.run = convert_lane, .context = stream, .parts = stream->lane_count});

    bool met_damage = false;
    for (size_t lane = 0; lane < stream->lane_count; lane++) {
        met_damage |= stream->lanes[lane].met_damage;
        stream->lanes[lane].met_damage = false;
    }
    if (met_damage)
        incidents_add(&stream->damage, fmax((double)first_frame, 0) / recording->sample_rate_hz);
    memmove(stream->frames, stream->frames + step_frames * recording->channels,
            overlap_frames * recording->channels * sizeof(float));
    stream->kept_frames = overlap_frames;
    stream->baseband.count += added;
    stream->next_segment += (int64_t)stream->segments_per_step;
    stream->ended = first_frame + (int64_t)step_frames >= recording->frames;
    return true;
}

void stream_close(struct stream *stream) {
    free(stream->baseband.samples);
    stream->baseband.samples = NULL;
}
