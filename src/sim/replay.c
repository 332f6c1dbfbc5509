#include "sim/replay.h"

#include "base/numbers.h"
#include "transmit/transmitter.h"

#include <string.h>

// The spline is followed in straight pieces, this many from one measurement to the next.
enum { PIECES = 16, DRIFT_STEP = 16 };

// Room before and after for a delay that drifts.
static const double MARGIN_S = 0.1;

static double duration_s(const struct measured_channel *channel) {
    return (double)(channel->times - 1) / channel->time_rate_hz;
}

// A natural cubic spline through each tap, by the Thomas algorithm on all of them at once.
static float complex *spline_curvatures(const struct measured_channel *channel, struct pool *pool) {
    const size_t size = channel->receivers * channel->taps;
    float complex *curvatures = POOL_ARRAY(pool, float complex, channel->times *size);
    float *factors = POOL_ARRAY(pool, float, channel->times);
    if (pool->failed)
        return NULL;
    for (size_t time = 1; time + 1 < channel->times; time++) {
        factors[time] = 1 / (4 - factors[time - 1]);
        for (size_t i = time * size; i < (time + 1) * size; i++)
            curvatures[i] =
                factors[time] * (6 * (channel->responses[i - size] - 2 * channel->responses[i] +
                                      channel->responses[i + size]) -
                                 curvatures[i - size]);
    }
    for (size_t time = channel->times - 1; time-- > 1;)
        vector_add_scaled(curvatures + (time + 1) * size, -factors[time], size,
                          curvatures + time * size);
    return curvatures;
}

static bool check_fit(const struct replay *replay, size_t index, const struct scenario *scenario,
                      struct warnings *warnings, struct error *error) {
    const struct measured_channel *channel = &replay->channels[index];
    const char *path = scenario->replay_paths.items[index];
    for (size_t h = 0; h < replay->hydrophones; h++)
        if (replay->receivers[h] >= channel->receivers)
            return FAIL(error, "%s: has no receiver %u; give replay.receivers from 0 to %zu", path,
                        replay->receivers[h], channel->receivers - 1);
    for (size_t i = 0; i < scenario->schedule.type_count; i++) {
        const struct packet_type *type = &scenario->trial.plan.types[scenario->schedule.types[i]];
        const double low_hz = channel->center_hz - channel->delay_rate_hz / 2;
        const double high_hz = channel->center_hz + channel->delay_rate_hz / 2;
        if (type->low_hz < low_hz || type->high_hz > high_hz)
            return FAIL(error,
                        "%s: covers %g to %g Hz, and packet type %s needs %g to %g Hz; move its "
                        "carrier or narrow it",
                        path, low_hz, high_hz, type->name, type->low_hz, type->high_hz);
        if (type->duration_s > duration_s(channel))
            warn(warnings, "%s lasts %.3g s, less than packet type %s; it is played forth and back",
                 path, duration_s(channel), type->name);
    }
    return true;
}

bool replay_open(struct replay *replay, const struct scenario *scenario, struct warnings *warnings,
                 struct pool *pool, struct error *error) {
    const size_t count = scenario->replay_paths.count;
    *replay = (struct replay){
        .count = count,
        .channels = POOL_ARRAY(pool, struct measured_channel, count),
        .curvatures = POOL_ARRAY(pool, float complex *, count),
        .hydrophones = scenario->replay_receivers.count,
        .receivers = scenario->replay_receivers.indices,
        .first_s = scenario->schedule.first_s,
    };
    for (size_t i = 0; !pool->failed && i < count; i++) {
        if (!measured_channel_read(&replay->channels[i], scenario->replay_paths.items[i], pool,
                                   error))
            return false;
        replay->curvatures[i] = spline_curvatures(&replay->channels[i], pool);
        if (replay->hydrophones == 0) {
            uint32_t *all = POOL_ARRAY(pool, uint32_t, replay->channels[i].receivers);
            for (; all && replay->hydrophones < replay->channels[i].receivers;
                 replay->hydrophones++)
                all[replay->hydrophones] = (uint32_t)replay->hydrophones;
            replay->receivers = all;
        }
        if (!check_fit(replay, i, scenario, warnings, error))
            return false;
    }
    return !pool->failed || FAIL_MEMORY(error);
}

// One link of one packet. Sample n of the output meets the channel at offset_s + n / delay rate.
struct passage {
    const struct measured_channel *channel;
    const float complex *curvatures;
    size_t receiver;
    double offset_s;
};

// A position on a track of `last` + 1 points that is run forth and back.
static double reflect(double position, double last) {
    return last > 0 ? fabs(remainder(position, 2 * last)) : 0;
}

static void taps_at(const struct passage *passage, double sample, float complex *taps) {
    const struct measured_channel *channel = passage->channel;
    const double position =
        reflect((passage->offset_s + sample / channel->delay_rate_hz) * channel->time_rate_hz,
                (double)(channel->times - 1));
    memset(taps, 0, channel->taps * sizeof *taps);
    for (size_t time = (size_t)position; time < min_size((size_t)position + 2, channel->times);
         time++) {
        const float weight = (float)(1 - fabs(position - (double)time));
        const size_t at = (time * channel->receivers + passage->receiver) * channel->taps;
        vector_add_scaled(channel->responses + at, weight, channel->taps, taps);
        vector_add_scaled(passage->curvatures + at, (weight * weight - 1) * weight / 6,
                          channel->taps, taps);
    }
}

// From the passage's start. Past the track's end it goes on as its mirror image, keeping its slope.
static double phase_rad(const struct passage *passage, double sample) {
    const struct measured_channel *channel = passage->channel;
    if (channel->phase_count < 2)
        return 0;
    const double last = (double)(channel->phase_count - 1);
    const double position = fmax(passage->offset_s * channel->delay_rate_hz + sample, 0);
    const double *track = channel->phases_rad + passage->receiver;
    const double within = reflect(position, last);
    const size_t index = (size_t)fmin(within, last - 1);
    const double here = track[index * channel->receivers] +
                        (within - (double)index) * (track[(index + 1) * channel->receivers] -
                                                    track[index * channel->receivers]);
    const double lap = track[(channel->phase_count - 1) * channel->receivers] - track[0];
    const double laps = floor(position / last);
    return track[0] + (fmod(laps, 2) == 0 ? laps * lap + here - track[0]
                                          : (laps + 1) * lap - (here - track[0]));
}

// y[n] = exp(j phase[n]) sum h[n, l] x[n - l]. `sent` has `taps` zeros before it, and `count`
// samples.
static void convolve(const struct passage *passage, const float complex *sent, size_t count,
                     float complex *taps, float complex *out) {
    const struct measured_channel *channel = passage->channel;
    const size_t piece =
        (size_t)clamp(channel->delay_rate_hz / channel->time_rate_hz / PIECES, 1, 256);
    float complex *now = taps;
    float complex *next = taps + channel->taps;
    memset(out, 0, count * sizeof *out);
    taps_at(passage, 0, next);
    for (size_t first = 0; first < count; first += piece) {
        memcpy(now, next, channel->taps * sizeof *now);
        taps_at(passage, (double)(first + piece), next);
        for (size_t tap = 0; tap < channel->taps; tap++)
            vector_add_ramped(sent + first - tap, now[tap], (next[tap] - now[tap]) / (float)piece,
                              min_size(piece, count - first), out + first);
    }
    for (size_t n = 0; channel->phase_count > 0 && n < count; n++)
        out[n] *= phasor(phase_rad(passage, (double)n) / (2 * M_PI));
}

// How far the phase says that the signal has moved on since the passage's start.
static double drift_samples(const struct passage *passage, double sample) {
    const struct measured_channel *channel = passage->channel;
    return channel->phase_moves_delay ? (phase_rad(passage, sample) - phase_rad(passage, 0)) /
                                            (2 * M_PI * channel->center_hz) * channel->delay_rate_hz
                                      : 0;
}

static void add_drifted(const struct passage *passage, const struct polyphase *filter,
                        const float complex *in, size_t count, size_t lead, float complex *out,
                        size_t out_count) {
    const struct interpolator_input input = {.samples = in, .count = count};
    for (size_t first = 0; first < out_count; first += DRIFT_STEP) {
        const double from = (double)first - (double)lead;
        const double position = from + drift_samples(passage, from);
        const double step =
            1 +
            (drift_samples(passage, from + DRIFT_STEP) - drift_samples(passage, from)) / DRIFT_STEP;
        float complex piece[DRIFT_STEP];
        interpolate(filter, &input, position, clamp(step, 0.5, 2), DRIFT_STEP, piece);
        vector_add_scaled(piece, 1, min_size(DRIFT_STEP, out_count - first), out + first);
    }
}

struct heard replay_packet(const struct replay *replay, const struct sending *sending,
                           struct pool *pool) {
    const size_t index = sending->number % replay->count;
    const struct measured_channel *channel = &replay->channels[index];
    const struct packet_type *type = sending->type;
    const double rate_hz = channel->delay_rate_hz;
    const double reach_hz =
        fmax(type->high_hz - channel->center_hz, channel->center_hz - type->low_hz);
    struct pool scratch = {0};
    struct envelope sent[MAX_TRANSMITTERS] = {{0}};
    transmit_envelopes(type, sending->payload, channel->center_hz, rate_hz, sent, &scratch);
    const size_t count = sent[0].count + channel->taps;
    const size_t lead = (size_t)((MARGIN_S + type->duration_s / 100) * rate_hz);
    const struct heard heard = {
        .baseband = {.rate_hz = rate_hz,
                     .center_hz = channel->center_hz,
                     .channels = replay->hydrophones,
                     .count = count + 2 * lead,
                     .capacity = count + 2 * lead,
                     .samples =
                         POOL_ARRAY(pool, float complex, replay->hydrophones *(count + 2 * lead))},
        .origin_s = sending->start_s - (double)lead / rate_hz * channel->stretch,
        .stretch = channel->stretch,
        .reach_hz = fmin(1.2 * reach_hz, 0.48 * rate_hz),
        .arrival_s = sending->start_s,
        .scale = NAN,
        .range_m = NAN,
        .rms_delay_spread_s = NAN,
    };
    const struct polyphase filter = interpolator_lowpass(
        heard.reach_hz / rate_hz, 1 - heard.reach_hz / rate_hz, GRADE_RECEIVE, &scratch);
    float complex *padded = POOL_ARRAY(&scratch, float complex, count + channel->taps);
    float complex *convolved = POOL_ARRAY(&scratch, float complex, count);
    float complex *taps = POOL_ARRAY(&scratch, float complex, 2 * channel->taps);
    pool->failed |= scratch.failed;
    const double spare_s = duration_s(channel) - type->duration_s;
    for (size_t j = 0; !pool->failed && j < type->waveform.transmitters; j++) {
        const double share = (double)j / (double)type->waveform.transmitters;
        const double offset_s =
            spare_s > 0 ? fmod(sending->start_s - replay->first_s + share * spare_s, spare_s)
                        : share * duration_s(channel);
        memcpy(padded + channel->taps, sent[j].samples, sent[j].count * sizeof *padded);
        for (size_t h = 0; h < replay->hydrophones; h++) {
            const struct passage passage = {channel, replay->curvatures[index],
                                            replay->receivers[h], offset_s};
            convolve(&passage, padded + channel->taps, count, taps, convolved);
            add_drifted(&passage, &filter, convolved, count, lead,
                        baseband_channel(&heard.baseband, h), heard.baseband.count);
        }
    }
    // The carrier's phase counts from the baseband's origin, which is before the packet's start.
    if (!pool->failed)
        vector_rotate(heard.baseband.samples, heard.baseband.channels * heard.baseband.count, 1,
                      -channel->center_hz * (double)lead / rate_hz, 0, heard.baseband.samples);
    pool_release(&scratch);
    return heard;
}
