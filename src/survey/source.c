#include "survey/source.h"

#include "base/numbers.h"
#include "dsp/vector.h"

enum { PIECE_SAMPLES = 1 << 18 };

// Keeps the powers in the longest transform within single precision.
static const double LARGEST_SAMPLE = 1e7;

struct survey_source survey_source_create(const struct recording *recording, const size_t *channels,
                                          size_t channel_count, double from_s, double to_s,
                                          const struct observer *observer) {
    const size_t offered = channels ? channel_count : recording->channels;
    struct survey_source source = {
        .recording = recording,
        .observer = observer,
        .channel_count = min_size(offered, SURVEY_CHANNELS),
        .rate_hz = recording->sample_rate_hz,
        .from_s = fmax(from_s, 0),
        .to_s = fmin(to_s, recording_duration_s(recording)),
    };
    for (size_t i = 0; i < source.channel_count; i++) {
        const size_t index = i * offered / source.channel_count;
        source.channels[i] = channels ? channels[index] : index;
    }
    return source;
}

bool survey_source_covers(const struct survey_source *source, double from_s, double to_s) {
    const struct frame_span *spans = source->recording->spans;
    for (size_t i = 0; i < source->recording->span_count; i++)
        if ((double)spans[i].first < to_s * source->rate_hz &&
            (double)spans[i].end > from_s * source->rate_hz)
            return true;
    return false;
}

// Gaps are read as zeros, and must stay so.
static bool is_sound(float sample) {
    return isfinite(sample) && sample != 0;
}

static void level_out(float *samples, size_t count, double *gain) {
    double sum = 0;
    size_t known = 0;
    for (size_t i = 0; i < count; i++)
        if (is_sound(samples[i])) {
            sum += samples[i];
            known++;
        }
    const double offset = sum / (double)max_size(known, 1);
    if (*gain == 0) {
        double size = 0;
        for (size_t i = 0; i < count; i++)
            size += is_sound(samples[i]) ? fabs(samples[i] - offset) : 0;
        *gain = size > 0 ? (double)known / size : 0;
    }
    for (size_t i = 0; i < count; i++) {
        const double value = (samples[i] - offset) * *gain;
        samples[i] = samples[i] != 0 && fabs(value) < LARGEST_SAMPLE ? (float)value : 0;
    }
}

bool survey_source_read(struct survey_source *source, int64_t first, size_t count, float *samples,
                        struct error *error) {
    const struct recording *recording = source->recording;
    const size_t piece = min_size(count, PIECE_SAMPLES / recording->channels);
    struct pool pool = {0};
    float *frames = POOL_ARRAY(&pool, float, piece * recording->channels);
    bool done = (frames || FAIL_MEMORY(error)) &&
                observer_allows(source->observer, source->progress, error);
    for (size_t at = 0; done && at < count; at += piece) {
        const size_t taken = min_size(piece, count - at);
        done = recording_read(recording, first + (int64_t)at, taken, frames, error);
        for (size_t c = 0; c < source->channel_count; c++)
            vector_gather(frames + source->channels[c], recording->channels, taken,
                          samples + c * count + at);
    }
    for (size_t c = 0; done && c < source->channel_count; c++)
        level_out(samples + c * count, count, &source->gains[c]);
    pool_release(&pool);
    return done;
}
