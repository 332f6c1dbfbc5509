#include "front_end/stream.h"

#include "base/numbers.h"

#include <stdlib.h>
#include <string.h>

// Samples read at a time: few enough to stay in the cache.
enum { STEP_SAMPLES = 1 << 16, MOST_SAMPLES_AHEAD = 1 << 22 };

// In one segment of all channels.
enum { MAX_SEGMENT_SAMPLES = 1 << 27 };

struct stream_step {
    const struct stream *stream;
    int64_t first_segment;
    float *frames;
    float complex *page;
    struct channel_health *health; // [channel], with this step's frames
    bool *is_damaged;              // [segment][channel]
    struct task task;              // each part takes some of the channels
};

static size_t step_frames(const struct stream *stream) {
    return stream->segments_per_step * stream->converter.in_hop;
}

// Those that a step shares with the next.
static size_t overlap_frames(const struct stream *stream) {
    return stream->converter.in_size - stream->converter.in_hop;
}

static struct stream_step *step_at(const struct stream *stream, size_t number) {
    return &stream->steps[number % stream->step_count];
}

static void convert_part(void *context, size_t part) {
    const struct stream_step *step = context;
    const struct stream *stream = step->stream;
    const struct downconverter *converter = &stream->converter;
    const size_t parts = step->task.parts;
    const struct downconverter_work *work =
        &stream->works[workers_space_index(stream->workers, stream->step_count * parts,
                                           (size_t)(step - stream->steps) * parts + part)];
    const size_t stride = stream->source.recording->channels;
    const size_t channels = stream->source.channel_count;
    for (size_t segment = 0; segment < stream->segments_per_step; segment++)
        for (size_t channel = part * channels / parts; channel < (part + 1) * channels / parts;
             channel++)
            step->is_damaged[segment * channels + channel] = downconverter_run(
                converter, work, step->first_segment + (int64_t)segment,
                step->frames + segment * converter->in_hop * stride +
                    stream->source.channels[channel],
                stride,
                step->page + (channel * stream->segments_per_step + segment) * converter->out_hop);
}

static void abandon_steps(struct stream *stream) {
    for (; stream->steps_taken < stream->steps_read; stream->steps_taken++) {
        struct stream_step *step = step_at(stream, stream->steps_taken);
        workers_finish(stream->workers, &step->task);
        page_drop(&stream->store, step->page);
    }
}

static void enter_span(struct stream *stream, const struct frame_span *span) {
    const struct downconverter *converter = &stream->converter;
    const double sample_rate_hz = stream->source.recording->sample_rate_hz;
    struct baseband *baseband = &stream->baseband;
    abandon_steps(stream);
    pages_drop(&stream->store, baseband);
    stream->span_from_s = (double)span->first / sample_rate_hz;
    baseband->recorded_s = (double)span->end / sample_rate_hz;
    stream->span = span;
    stream->next_segment =
        (int64_t)(fmax(stream->source.from_s, stream->span_from_s) * converter->rate_hz) /
        (int64_t)converter->out_hop;
    baseband->first = stream->next_segment * (int64_t)converter->out_hop;
    baseband->count = 0;
    stream->steps_read = stream->steps_taken = 0;
    stream->cannot_read = false;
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

// Where few steps fit in memory, the threads share each of them.
static void create_steps(struct stream *stream, struct pool *pool) {
    const size_t width = stream->source.recording->channels;
    const size_t channels = stream->source.channel_count;
    const size_t samples = (step_frames(stream) + overlap_frames(stream)) * width;
    const size_t wanted = workers_backlog(stream->workers);
    stream->step_count = min_size(wanted, max_size(MOST_SAMPLES_AHEAD / samples, 2));
    const size_t parts = min_size(channels, (wanted - 1) / stream->step_count + 1);
    stream->steps = POOL_ARRAY(pool, struct stream_step, stream->step_count);
    for (size_t i = 0; stream->steps && i < stream->step_count; i++)
        stream->steps[i] = (struct stream_step){
            .stream = stream,
            .frames = POOL_ARRAY(pool, float, samples),
            .health = POOL_ARRAY(pool, struct channel_health, channels),
            .is_damaged = pool_allocate(pool, stream->segments_per_step, channels * sizeof(bool)),
            .task = {.run = convert_part, .context = &stream->steps[i], .parts = parts},
        };
    const size_t spaces = workers_space_count(stream->workers, stream->step_count * parts);
    stream->works = POOL_ARRAY(pool, struct downconverter_work, spaces);
    for (size_t i = 0; stream->works && i < spaces; i++)
        stream->works[i] = downconverter_work_create(&stream->converter, pool);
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
        max_size(STEP_SAMPLES / (converter->in_hop * recording->channels), 1);
    create_steps(stream, pool);
    stream->health = POOL_ARRAY(pool, struct channel_health, source->channel_count);
    stream->baseband =
        (struct baseband){.rate_hz = converter->rate_hz,
                          .center_hz = converter->center_hz,
                          .channels = source->channel_count,
                          .capacity = stream->segments_per_step * converter->out_hop};
    stream->store.page_values = source->channel_count * stream->baseband.capacity;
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

// What lies across a gap is left as silence.
static bool read_within_span(struct stream *stream, int64_t first, size_t count, float *frames,
                             struct channel_health *health) {
    const struct recording *recording = stream->source.recording;
    const size_t width = recording->channels;
    const struct overlap part = overlap_of(first - stream->span->first, count,
                                           (size_t)(stream->span->end - stream->span->first));
    float *recorded = frames + part.before * width;
    memset(frames, 0, part.before * width * sizeof *frames);
    memset(recorded + part.count * width, 0,
           (count - part.before - part.count) * width * sizeof *frames);
    if (!recording_read(recording, first + (int64_t)part.before, part.count, recorded,
                        &stream->read_error))
        return false;
    for (size_t channel = 0; channel < stream->source.channel_count; channel++)
        health_add(&health[channel], recorded + stream->source.channels[channel], width,
                   part.count);
    conditioner_apply(&stream->conditioner, recorded, part.count);
    return true;
}

static bool read_step(struct stream *stream) {
    const size_t width = stream->source.recording->channels;
    const bool is_first = stream->steps_read == 0;
    const struct stream_step *before = step_at(stream, stream->steps_read + stream->step_count - 1);
    struct stream_step *step = step_at(stream, stream->steps_read);
    const size_t shared = is_first ? 0 : overlap_frames(stream);
    memcpy(step->frames, before->frames + step_frames(stream) * width,
           shared * width * sizeof *step->frames);
    memmove(step->health, is_first ? stream->health : before->health,
            stream->source.channel_count * sizeof *step->health);
    step->first_segment = stream->next_segment;
    if (!read_within_span(stream,
                          downconverter_first_frame(&stream->converter, step->first_segment) +
                              (int64_t)shared,
                          step_frames(stream) + overlap_frames(stream) - shared,
                          step->frames + shared * width, step->health))
        return false;
    step->page = page_take(&stream->store);
    if (!step->page)
        return FAIL_MEMORY(&stream->read_error);
    workers_start(stream->workers, &step->task);
    stream->steps_read++;
    stream->next_segment += (int64_t)stream->segments_per_step;
    return true;
}

static bool has_read_span(const struct stream *stream) {
    return stream->steps_read > 0 &&
           downconverter_first_frame(&stream->converter, stream->next_segment) >= stream->span->end;
}

static void take_health(struct stream *stream, const struct stream_step *step) {
    const size_t channels = stream->source.channel_count;
    for (size_t channel = 0; channel < channels; channel++) {
        struct channel_health *health = &stream->health[channel];
        const struct incidents damage = health->damage;
        *health = step->health[channel];
        health->damage = damage;
        for (size_t segment = 0; segment < stream->segments_per_step; segment++)
            if (step->is_damaged[segment * channels + channel])
                incidents_add(&health->damage, (double)((step->first_segment + (int64_t)segment) *
                                                        (int64_t)stream->converter.in_hop) /
                                                   stream->source.recording->sample_rate_hz);
    }
}

bool stream_advance(struct stream *stream, double keep_from_s, struct error *error) {
    if (stream->ended)
        return true;
    if (!pages_make_room(&stream->store, &stream->baseband, &stream->page_room, keep_from_s))
        return FAIL_MEMORY(error);
    while (stream->steps_read - stream->steps_taken < stream->step_count && !stream->cannot_read &&
           !has_read_span(stream))
        stream->cannot_read = !read_step(stream);
    if (stream->steps_taken == stream->steps_read) {
        *error = stream->read_error;
        return false;
    }
    struct stream_step *step = step_at(stream, stream->steps_taken++);
    workers_finish(stream->workers, &step->task);
    take_health(stream, step);
    pages_append(&stream->baseband, step->page);
    stream->ended = stream->steps_taken == stream->steps_read && has_read_span(stream);
    return true;
}

void stream_close(struct stream *stream) {
    abandon_steps(stream);
    page_store_release(&stream->store);
    free(stream->baseband.pages);
    stream->baseband.pages = NULL;
}
