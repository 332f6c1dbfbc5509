#include "sim/tapped_channel.h"

#include "base/numbers.h"

#include <string.h>

enum { FADING_TONES = 10 };

// A gain is followed in straight pieces, over which its fastest tone turns by this at most.
static const double PIECE_RAD = 0.25;

static double bell(double frequency_hz, double max_hz) {
    return max_hz > 0 ? 1 / (1 + 9 * pow(frequency_hz / max_hz, 2)) : 1;
}

static size_t lag_taps_of(const struct conditions *conditions, const struct waveform *waveform) {
    return (size_t)lround(conditions->time_lag_s * tap_rate_hz(waveform));
}

struct tap_window tapped_channel_window(const struct tap_model *model,
                                        const struct conditions *conditions,
                                        const struct waveform *waveform) {
    return (struct tap_window){0, model->span + (waveform->transmitters - 1) *
                                                    lag_taps_of(conditions, waveform)};
}

// The fading tones of one tap, with a power of 1 in all. Each of a continuous spectrum's lies in
// one of its equally likely slices.
static void draw_fading(enum doppler_spectrum spectrum, double max_hz, double spacing_hz,
                        size_t count, const gsl_rng *random, float complex *gains,
                        double *frequencies_hz) {
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        const double place = 2 * ((double)i + gsl_rng_uniform(random)) / (double)count - 1;
        frequencies_hz[i] = spectrum == SPECTRUM_BINS
                                ? ((double)i - (double)(count - 1) / 2) * spacing_hz
                            : spectrum == SPECTRUM_BELL ? max_hz / 3 * tan(place * atan(3))
                                                        : max_hz * place;
        const double power = spectrum == SPECTRUM_BINS ? bell(frequencies_hz[i], max_hz) : 1;
        gains[i] = (float)sqrt(power) * random_gaussian(random);
        total += power;
    }
    vector_scale(gains, (float)(1 / sqrt(total)), count, gains);
}

struct tapped_channel tapped_channel_draw(const struct tap_model *model,
                                          const struct conditions *conditions,
                                          const struct waveform *waveform, size_t hydrophones,
                                          const gsl_rng *random, struct pool *pool) {
    const double max_hz = conditions->max_doppler_hz;
    const size_t bins = 2 * (size_t)(max_hz / waveform->spacing_hz) + 1;
    struct tapped_channel channel = {
        .model = model,
        .transmitters = waveform->transmitters,
        .lag_taps = lag_taps_of(conditions, waveform),
        .tones = 1 + (model->spectrum == SPECTRUM_BINS ? bins
                      : max_hz > 0                     ? FADING_TONES
                                                       : 1),
    };
    const size_t count = hydrophones * waveform->transmitters * model->count;
    channel.gains = POOL_ARRAY(pool, float complex, count *channel.tones);
    channel.frequencies_hz = POOL_ARRAY(pool, double, count *channel.tones);
    for (size_t i = 0; !pool->failed && i < count; i++) {
        const struct model_tap *tap = &model->taps[i % model->count];
        float complex *gains = channel.gains + i * channel.tones;
        double *frequencies_hz = channel.frequencies_hz + i * channel.tones;
        gains[0] = (float)sqrt(tap->power * tap->steady_share) * phasor(gsl_rng_uniform(random));
        draw_fading(model->spectrum, max_hz, waveform->spacing_hz, channel.tones - 1, random,
                    gains + 1, frequencies_hz + 1);
        vector_scale(gains + 1, (float)sqrt(tap->power * (1 - tap->steady_share)),
                     channel.tones - 1, gains + 1);
        const size_t transmitter = i / model->count % waveform->transmitters;
        for (size_t tone = 0; tone < channel.tones; tone++) {
            frequencies_hz[tone] += conditions->cfo_hz + tap->cfo_hz +
                                    (double)transmitter * conditions->frequency_lag_hz;
            channel.highest_hz = fmax(channel.highest_hz, fabs(frequencies_hz[tone]));
        }
    }
    return channel;
}

static size_t delay_of(const struct tapped_channel *channel, size_t link, size_t tap) {
    return channel->model->taps[tap].delay + link % channel->transmitters * channel->lag_taps;
}

enum { TONES_AT_ONCE = 16 };

// Some of one tap's tones, from index `first_tone` of the whole channel's.
static void add_tones(const struct tapped_channel *channel, size_t first_tone, size_t count,
                      size_t delay, const struct envelope *sent, float complex *out) {
    const size_t piece =
        (size_t)clamp(PIECE_RAD / (2 * M_PI * channel->highest_hz) * sent->rate_hz, 1, 4096);
    float complex tones[TONES_AT_ONCE];
    float complex turns[TONES_AT_ONCE];
    float complex gain = 0;
    for (size_t i = 0; i < count; i++) {
        const double step_cycles = channel->frequencies_hz[first_tone + i] / sent->rate_hz;
        tones[i] = channel->gains[first_tone + i] * phasor(step_cycles * (double)delay);
        turns[i] = phasor(step_cycles * (double)piece);
        gain += tones[i];
    }
    for (size_t first = delay; first < sent->count; first += piece) {
        float complex next = 0;
        for (size_t i = 0; i < count; i++) {
            tones[i] *= turns[i];
            next += tones[i];
        }
        vector_add_ramped(sent->samples + first - delay, gain, (next - gain) / (float)piece,
                          min_size(piece, sent->count - first), out + first);
        gain = next;
    }
}

void tapped_channel_apply(const struct tapped_channel *channel, size_t link,
                          const struct envelope *sent, size_t samples_per_tap, float complex *out) {
    for (size_t tap = 0; tap < channel->model->count; tap++)
        for (size_t tone = 0; tone < channel->tones; tone += TONES_AT_ONCE)
            add_tones(channel, (link * channel->model->count + tap) * channel->tones + tone,
                      min_size(TONES_AT_ONCE, channel->tones - tone),
                      delay_of(channel, link, tap) * samples_per_tap, sent, out);
}

void tapped_channel_taps_at(const void *context, size_t link, double time_s, float complex *taps) {
    const struct tapped_channel *channel = context;
    memset(taps, 0,
           (channel->model->span + (channel->transmitters - 1) * channel->lag_taps) * sizeof *taps);
    const size_t count = channel->model->count * channel->tones;
    for (size_t i = 0; i < count; i++)
        taps[delay_of(channel, link, i / channel->tones)] +=
            channel->gains[link * count + i] *
            phasor(channel->frequencies_hz[link * count + i] * time_s);
}
