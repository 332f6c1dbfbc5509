#include "sync/stream.h"

#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

// Samples read at a time: enough to share among threads, few enough to stay in the cache.
enum { STEP_SAMPLES = 1 << 18 };

// In one segment of all channels.
enum { MAX_SEGMENT_SAMPLES = 1 << 27 };

static void enter_span(struct stream *stream, const struct frame_span *span) {
    const struct downconverter *converter = &stream->converter;
    const double sample_rate_hz = stream->source.recording->sample_rate_hz;
    struct baseband *baseband = &stream->baseband;
    stream->span_from_s = (double)span->first / sample_rate_hz;
    baseband->recorded_s = (double)span->end / sample_rate_hz;
    stream->span = span;
    stream->next_segment =
        (int64_t)(fmax(stream->source.from_s, stream->span_from_s) * converter->rate_hz) /
        (int64_t)converter->out_hop;
    baseband->first = stream->next_segment * (int64_t)converter->out_hop;
    baseband->count = 0;
    stream->has_frames = false;
    stream->ended = false;
}

static const struct frame_span *last_span(const struct recording *recording) {
    return &recording->spans[recording->span_count - 1];
}

bool stream_cross_gap(struct stream *stream, double to_s) {
    const struct recording *recording = stream->source.recording;
    if (stream->span == last_span(recording) ||
        (double)stream->span[1].first > to_s * recording->sample_rate_hz)
        return false;
    enter_span(stream, stream->span + 1);
    return true;
}

static bool check_size(const struct stream_source *source, struct error *error) {
    const struct recording *recording = source->recording;
    return downconverter_input_size(recording->sample_rate_hz, source->low_hz, source->high_hz) <=
               MAX_SEGMENT_SAMPLES / recording->channels ||
           FAIL(error,
                "%s: %zu channels at %g Hz are over the limit for a band only %g Hz wide; check "
                "the sample rate, or resample it",
                recording->path, recording->channels, recording->sample_rate_hz,
                source->high_hz - source->low_hz);
}

bool stream_open(struct stream *stream, const struct stream_source *source, struct workers *workers,
                 struct pool *pool, struct error *error) {
    const struct recording *recording = source->recording;
    if (!check_size(source, error))
        return false;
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
        min_size(2 * workers_count(workers), stream->segments_per_step * source->channel_count);
    stream->lanes = POOL_ARRAY(pool, struct downconverter_work, stream->lane_count);
    for (size_t lane = 0; stream->lanes && lane < stream->lane_count; lane++)
        stream->lanes[lane] = downconverter_work_create(converter, pool);
    const size_t frames = (stream->segments_per_step - 1) * converter->in_hop + converter->in_size;
    stream->frames = pool_allocate(pool, frames, recording->channels * sizeof(float));
    stream->next_frames = pool_allocate(pool, frames, recording->channels * sizeof(float));
    stream->is_damaged =
        pool_allocate(pool, stream->segments_per_step, source->channel_count * sizeof(bool));
    stream->health = POOL_ARRAY(pool, struct channel_health, source->channel_count);
    stream->baseband = (struct baseband){.rate_hz = converter->rate_hz,
                                         .center_hz = converter->center_hz,
                                         .channels = source->channel_count};
    const struct frame_span *span = recording->spans;
    while (span < last_span(recording) &&
           (double)span->end <= source->from_s * recording->sample_rate_hz)
        span++;
    enter_span(stream, span);
    stream->first_s = (double)stream->baseband.first / converter->rate_hz;
    return (!pool->failed || FAIL_MEMORY(error)) &&
           conditioner_create(&stream->conditioner, recording,
                              stream->next_segment * (int64_t)converter->in_hop, pool, error);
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
        stream->is_damaged[unit] = downconverter_run(
            converter, &stream->lanes[lane], stream->next_segment + (int64_t)segment,
            stream->frames + segment * converter->in_hop * stride +
                stream->source.channels[channel],
            stride,
            baseband_channel(&stream->baseband, channel) + stream->baseband.count +
                segment * converter->out_hop);
    }
}

// What lies across a gap is left as silence.
static bool read_within_span(struct stream *stream, int64_t first, size_t count, float *frames,
                             struct error *error) {
    const struct recording *recording = stream->source.recording;
    const size_t width = recording->channels;
    const struct overlap part = overlap_of(first - stream->span->first, count,
                                           (size_t)(stream->span->end - stream->span->first));
    float *recorded = frames + part.before * width;
    memset(frames, 0, part.before * width * sizeof *frames);
    memset(recorded + part.count * width, 0,
           (count - part.before - part.count) * width * sizeof *frames);
    if (!recording_read(recording, first + (int64_t)part.before, part.count, recorded, error))
        return false;
    for (size_t channel = 0; channel < stream->source.channel_count; channel++)
        health_add(&stream->health[channel], recorded + stream->source.channels[channel], width,
                   part.count);
    conditioner_apply(&stream->conditioner, recorded, part.count);
    return true;
}

static void note_damage(struct stream *stream) {
    const size_t channels = stream->baseband.channels;
    for (size_t unit = 0; unit < stream->segments_per_step * channels; unit++)
        if (stream->is_damaged[unit]) {
            const int64_t frame = (stream->next_segment + (int64_t)(unit / channels)) *
                                  (int64_t)stream->converter.in_hop;
            incidents_add(&stream->health[unit % channels].damage,
                          (double)frame / stream->source.recording->sample_rate_hz);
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
    if (!stream->has_frames &&
        !read_within_span(stream, first_frame, step_frames + overlap_frames, stream->frames, error))
        return false;
    struct task task = {.run = convert_lane, .context = stream, .parts = stream->lane_count};
    workers_start(stream->workers, &task);
    float *next = stream->next_frames;
    memcpy(next, stream->frames + step_frames * recording->channels,
           overlap_frames * recording->channels * sizeof(float));
    stream->has_frames =
        read_within_span(stream, first_frame + (int64_t)(step_frames + overlap_frames), step_frames,
                         next + overlap_frames * recording->channels, error);
    workers_join(stream->workers, &task);
    note_damage(stream);
    stream->next_frames = stream->frames;
    stream->frames = next;
    stream->baseband.count += added;
    stream->next_segment += (int64_t)stream->segments_per_step;
    stream->ended = first_frame + (int64_t)step_frames >= stream->span->end;
    return stream->has_frames;
}

void stream_close(struct stream *stream) {
    free(stream->baseband.samples);
    stream->baseband.samples = NULL;
}
