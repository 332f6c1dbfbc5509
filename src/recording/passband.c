// Complex baseband z as the sound Re{z(t) exp(j 2 pi center_hz t)}, at a multiple of its rate.
#include "base/numbers.h"
#include "dsp/interpolator.h"
#include "recording/formats.h"

enum { RUN_SAMPLES = 1 << 14, FEWEST_RUN_FRAMES = 256, MAX_UPSAMPLING = 1024 };

// The filter's slope takes this share of the stored rate, at either edge of the band.
static const double SLOPE_SHARE = 0.03;

struct passband_reader {
    struct recording stored;
    struct polyphase filter;
    double middle_hz; // of the band that is kept
    size_t run_frames;
    float complex *frames;  // [run_frames + 2 taps][channel]
    float complex *channel; // [run_frames + 2 taps]
    float complex *sound;   // [run_frames * upsampling]
};

static bool read_run(const struct recording *recording, int64_t first, size_t count, float *frames,
                     struct error *error) {
    const struct passband_reader *reader = recording->reader;
    const struct recording *stored = &reader->stored;
    const int64_t upsampling = (int64_t)recording->upsampling;
    const size_t channels = recording->channels;
    const int64_t from = first / upsampling - (int64_t)reader->filter.taps;
    const size_t length = count / recording->upsampling + 2 * reader->filter.taps;
    if (!read_stored_frames(stored, from, length, (float *)reader->frames, error))
        return false;
    const double shift_cycles = (stored->center_hz - reader->middle_hz) / stored->sample_rate_hz;
    const double carrier_cycles = reader->middle_hz / recording->sample_rate_hz;
    const struct interpolator_input input = {reader->channel, length, shift_cycles * (double)from,
                                             shift_cycles};
    for (size_t channel = 0; channel < channels; channel++) {
        for (size_t i = 0; i < length; i++)
            reader->channel[i] = reader->frames[i * channels + channel];
        interpolate(&reader->filter, &input,
                    (double)(first - from * upsampling) / (double)upsampling,
                    1 / (double)upsampling, count, reader->sound);
        vector_rotate(reader->sound, count, 1, carrier_cycles * (double)first, carrier_cycles,
                      reader->sound);
        for (size_t i = 0; i < count; i++)
            frames[i * channels + channel] = crealf(reader->sound[i]);
    }
    return true;
}

static bool read_frames(const struct recording *recording, int64_t first, size_t count,
                        float *frames, struct error *error) {
    const struct passband_reader *reader = recording->reader;
    const size_t run = reader->run_frames * recording->upsampling;
    for (size_t done = 0; done < count; done += run)
        if (!read_run(recording, first + (int64_t)done, min_size(run, count - done),
                      frames + done * recording->channels, error))
            return false;
    return true;
}

static void close_reader(void *reader) {
    recording_close(&((struct passband_reader *)reader)->stored);
}

static void prepare_reader(struct passband_reader *reader, double low_hz, double high_hz,
                           size_t upsampling, struct pool *pool) {
    const double edge = (high_hz - low_hz) / 2 / reader->stored.sample_rate_hz;
    reader->filter =
        interpolator_lowpass(edge - SLOPE_SHARE / 2, edge + SLOPE_SHARE / 2, GRADE_RECEIVE, pool);
    reader->middle_hz = (low_hz + high_hz) / 2;
    reader->run_frames = max_size(RUN_SAMPLES / reader->stored.channels, FEWEST_RUN_FRAMES);
    const size_t length = reader->run_frames + 2 * reader->filter.taps;
    reader->frames = pool_allocate(pool, length, reader->stored.channels * sizeof(float complex));
    reader->channel = POOL_ARRAY(pool, float complex, length);
    reader->sound = pool_allocate(pool, reader->run_frames, upsampling * sizeof(float complex));
}

bool recording_make_passband(struct recording *recording, struct pool *pool, struct error *error) {
    const double rate_hz = recording->sample_rate_hz;
    // What lies below 0 Hz would fold onto the sound.
    const double low_hz = fmax(recording->center_hz - rate_hz / 2, 0);
    const double high_hz = recording->center_hz + rate_hz / 2;
    const double upsampling = ceil(2 * (high_hz / rate_hz + SLOPE_SHARE));
    if (recording->center_hz < 0 || upsampling > MAX_UPSAMPLING)
        return FAIL(error,
                    "%s: a centre of %g Hz is not from 0 to %d times its sample rate; check "
                    "--center-frequency and --sample-rate",
                    recording->path, recording->center_hz, MAX_UPSAMPLING / 2 - 1);
    struct passband_reader *reader = POOL_NEW(pool, struct passband_reader);
    struct frame_span *spans = POOL_ARRAY(pool, struct frame_span, recording->span_count);
    if (!reader || !spans)
        return FAIL_MEMORY(error);
    reader->stored = *recording;
    prepare_reader(reader, low_hz, high_hz, (size_t)upsampling, pool);
    const int64_t factor = (int64_t)upsampling;
    for (size_t i = 0; i < recording->span_count; i++)
        spans[i] = (struct frame_span){recording->spans[i].first * factor,
                                       recording->spans[i].end * factor};
    recording->spans = spans;
    recording->frames *= factor;
    recording->sample_rate_hz *= upsampling;
    recording->upsampling = (size_t)upsampling;
    recording->is_complex = false;
    recording->reader = reader;
    recording->read = read_frames;
    recording->close = close_reader;
    return !pool->failed || FAIL_MEMORY(error);
}
