#include "sim/propagation.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/fft.h"
#include "sim/paths.h"
#include "transmit/transmitter.h"

#include <string.h>

// A path's length and gain are taken to change evenly over a step.
static const double STEP_S = 0.008;
static const double OVERSAMPLING = 2;
static const double WAVE_WIDTH_SHARE = 0.2;
static const double GRAVITY_MPS2 = 9.81;

// Room for the waves, and for the filters' tails.
static const double MARGIN_S = 0.05;

struct sea {
    const struct voyage *voyage;
    const struct scenario *scenario;
    const struct sending *sending;
    const struct heard *heard;
    struct paths paths;
    size_t steps;
    struct place *places; // [transmitter][step]: where it is when that step's sound leaves
    struct envelope sent[MAX_TRANSMITTERS];
    struct polyphase filter;
    double *spreads_s; // [hydrophone]; NaN if its part ran out of memory
};

static double step_time_s(const struct sea *sea, size_t step) {
    return sea->sending->start_s + (double)step * STEP_S;
}

// The links share a path's waves, but meet them at different places.
static struct wobble waves_for(const struct sea *sea, size_t path, size_t transmitter,
                               size_t hydrophone, struct pool *pool) {
    const double wave_hz = 1 / sea->scenario->water.wave_period_s;
    const gsl_rng random = random_stream(sea->scenario->seed, FOR_WAVES, path, pool);
    if (pool->failed)
        return (struct wobble){0};
    struct wobble waves = wobble_create(&random, wave_hz, WAVE_WIDTH_SHARE * wave_hz);
    const struct place a = sea->scenario->source.transmitters[transmitter];
    const struct place b = sea->scenario->hydrophones[hydrophone];
    for (size_t i = 0; i < WOBBLE_TONES; i++) {
        const double cycles_per_m = 2 * M_PI * pow(waves.frequencies_hz[i], 2) / GRAVITY_MPS2;
        waves.phases_cycles[i] += cycles_per_m * (2 * gsl_rng_uniform(&random) - 1) *
                                  (a.x_m + a.y_m + a.depth_m + b.x_m + b.y_m + b.depth_m);
    }
    return waves;
}

// When the sound that leaves at one step arrives, on the heard baseband's clock, and how strong.
struct knot {
    double arrival_s;
    double complex gain;
};

static size_t most_step_samples(const struct baseband *baseband) {
    return (size_t)(2 * STEP_S * baseband->rate_hz) + 2;
}

static void add_step(const struct sea *sea, size_t transmitter, size_t step, struct knot from,
                     struct knot to, float complex *scratch, float complex *out) {
    const struct baseband *baseband = &sea->heard->baseband;
    const struct envelope whole = {baseband->rate_hz, GRADE_TRANSMIT, baseband->count, NULL};
    const size_t first = envelope_index(&whole, from.arrival_s);
    const size_t end = envelope_index(&whole, to.arrival_s);
    if (end <= first)
        return;
    const size_t count = min_size(end - first, most_step_samples(baseband));
    const double first_s = (double)first / baseband->rate_hz;
    const double pace = STEP_S / (to.arrival_s - from.arrival_s);
    const double share = (first_s - from.arrival_s) * pace / STEP_S;
    const double sent_s = ((double)step + share) * STEP_S;
    const struct interpolator_input input = {.samples = sea->sent[transmitter].samples,
                                             .count = sea->sent[transmitter].count};
    interpolate(&sea->filter, &input, sent_s * baseband->rate_hz, pace, count, scratch);
    vector_rotate(scratch, count, 1, baseband->center_hz * (sent_s - first_s),
                  baseband->center_hz * (pace - 1) / baseband->rate_hz, scratch);
    vector_add_ramped(scratch, (float complex)(from.gain + share * (to.gain - from.gain)),
                      (float complex)((to.gain - from.gain) * pace / STEP_S / baseband->rate_hz),
                      count, out + first);
}

static void add_path(const struct sea *sea, size_t index, size_t transmitter, size_t hydrophone,
                     float complex *scratch, struct pool *pool) {
    const struct scenario *scenario = sea->scenario;
    const struct path *path = &sea->paths.items[index];
    const struct wobble waves = waves_for(sea, index, transmitter, hydrophone, pool);
    const gsl_rng random =
        random_stream(scenario->seed, FOR_FADING,
                      (hydrophone * MAX_TRANSMITTERS + transmitter) << 16 | index, pool);
    if (pool->failed)
        return;
    const struct wobble fading = wobble_create(&random, 0, scenario->water.doppler_spread_hz);
    struct knot last = {0};
    for (size_t step = 0; step < sea->steps; step++) {
        const double time_s = step_time_s(sea, step);
        const double wave_m = path->surface_bounces > 0
                                  ? scenario->water.wave_height_m * wobble_real_at(&waves, time_s)
                                  : 0;
        const double way_m = path_length_m(path, sea->places[transmitter * sea->steps + step],
                                           scenario->hydrophones[hydrophone], wave_m);
        const double complex fade =
            sqrt(1 - path->fading_share) +
            (path->fading_share > 0 ? sqrt(path->fading_share) * wobble_at(&fading, time_s) : 0);
        const struct knot now = {time_s - sea->heard->origin_s +
                                     (way_m + path->extra_m) / sea->paths.sound_speed_mps,
                                 path_amplitude(&sea->paths, path, way_m) * fade};
        if (step > 0)
            add_step(sea, transmitter, step - 1, last, now, scratch,
                     baseband_channel(&sea->heard->baseband, hydrophone));
        last = now;
    }
}

// Each path has lost what the band's centre does. This adds the slope across the band, as the
// direct path meets it.
static void add_absorption_slope(const struct baseband *baseband, size_t hydrophone, double way_m,
                                 struct pool *pool) {
    const size_t size = fft_quick_size(baseband->count);
    const struct fft forward = fft_create(size, FFT_FORWARD, pool);
    const struct fft inverse = fft_create(size, FFT_INVERSE, pool);
    if (pool->failed)
        return;
    fft_load(&forward, baseband_channel(baseband, hydrophone), baseband->count);
    fft_run(&forward);
    const double center_db = absorption_db_per_km(baseband->center_hz);
    for (size_t bin = 0; bin < size; bin++) {
        // Folded back beyond the band, so that the response has no step and rings briefly.
        const double place = asin(sin(2 * M_PI * (double)bin / (double)size)) / (2 * M_PI);
        const double loss_db =
            (absorption_db_per_km(baseband->center_hz + place * baseband->rate_hz) - center_db) *
            way_m / 1000;
        inverse.in[bin] = forward.out[bin] * (float)(pow(10, -loss_db / 20) / (double)size);
    }
    fft_run(&inverse);
    memcpy(baseband_channel(baseband, hydrophone), inverse.out,
           baseband->count * sizeof *inverse.out);
}

static void hear(void *context, size_t hydrophone) {
    const struct sea *sea = context;
    const size_t transmitters = sea->sending->type->waveform.transmitters;
    struct pool pool = {0};
    float complex *scratch =
        POOL_ARRAY(&pool, float complex, most_step_samples(&sea->heard->baseband));
    struct mean spread = {0};
    for (size_t j = 0; j < transmitters; j++) {
        for (size_t path = 0; path < sea->paths.count; path++)
            add_path(sea, path, j, hydrophone, scratch, &pool);
        mean_add(&spread,
                 paths_delay_spread_s(&sea->paths, sea->places[j * sea->steps + sea->steps / 2],
                                      sea->scenario->hydrophones[hydrophone]));
    }
    add_absorption_slope(&sea->heard->baseband, hydrophone,
                         path_length_m(sea->paths.items, sea->places[sea->steps / 2],
                                       sea->scenario->hydrophones[hydrophone], 0),
                         &pool);
    sea->spreads_s[hydrophone] = pool.failed ? NAN : mean_of(spread);
    pool_release(&pool);
}

// Sets the baseband to span from the first to the last sound of the packet.
static void place_in_time(const struct sea *sea, struct heard *heard) {
    const struct scenario *scenario = sea->scenario;
    double first_s = INFINITY;
    double last_s = 0;
    for (size_t i = 0; i < scenario->hydrophone_count * sea->paths.count; i++)
        for (size_t j = 0; j < sea->sending->type->waveform.transmitters; j++) {
            const struct path *path = &sea->paths.items[i % sea->paths.count];
            const struct place hydrophone = scenario->hydrophones[i / sea->paths.count];
            first_s =
                fmin(first_s, path_length_m(path, sea->places[j * sea->steps], hydrophone, 0) /
                                  sea->paths.sound_speed_mps);
            last_s = fmax(
                last_s, (path_length_m(path, sea->places[(j + 1) * sea->steps - 1], hydrophone, 0) +
                         path->extra_m) /
                            sea->paths.sound_speed_mps);
        }
    heard->origin_s = sea->sending->start_s + first_s - MARGIN_S;
    heard->baseband.count = heard->baseband.capacity =
        (size_t)((step_time_s(sea, sea->steps) + last_s + MARGIN_S - heard->origin_s) *
                 heard->baseband.rate_hz);
}

static void record_truth(const struct sea *sea, struct heard *heard) {
    const struct place hydrophone = sea->scenario->hydrophones[0];
    const double start_s = sea->sending->start_s;
    const double duration_s = sea->sending->type->duration_s;
    const double first_m = path_length_m(sea->paths.items, sea->places[0], hydrophone, 0);
    const double last_m = path_length_m(
        sea->paths.items, voyage_transmitter(sea->voyage, 0, start_s + duration_s), hydrophone, 0);
    heard->arrival_s = start_s + first_m / sea->paths.sound_speed_mps;
    heard->scale = duration_s / (duration_s + (last_m - first_m) / sea->paths.sound_speed_mps) - 1;
    heard->range_m = cabs(voyage_pose(sea->voyage, heard->arrival_s + duration_s / 2).position_m);
    for (size_t h = 0; h < sea->scenario->hydrophone_count; h++)
        heard->rms_delay_spread_s += sea->spreads_s[h] / (double)sea->scenario->hydrophone_count;
}

struct heard propagate(const struct voyage *voyage, const struct sending *sending,
                       struct workers *workers, struct pool *pool) {
    const struct scenario *scenario = voyage->scenario;
    const struct packet_type *type = sending->type;
    const double width_hz = fmax(type->high_hz - type->low_hz, type->high_hz / 10);
    struct heard heard = {
        .baseband = {.rate_hz = OVERSAMPLING * width_hz,
                     .center_hz = (type->low_hz + type->high_hz) / 2,
                     .channels = scenario->hydrophone_count},
        .stretch = 1,
        .reach_hz = 0.7 * width_hz,
    };
    struct pool scratch = {0};
    struct sea sea = {
        .voyage = voyage,
        .scenario = scenario,
        .sending = sending,
        .heard = &heard,
        .paths = paths_create(scenario, heard.baseband.center_hz, &scratch),
        .steps = (size_t)(type->duration_s / STEP_S) + 3,
        .filter = interpolator_lowpass(0.33, 0.67, GRADE_TRANSMIT, &scratch),
        .spreads_s = POOL_ARRAY(&scratch, double, scenario->hydrophone_count),
    };
    transmit_envelopes(type, sending->payload, heard.baseband.center_hz, heard.baseband.rate_hz,
                       sea.sent, &scratch);
    sea.places = POOL_ARRAY(&scratch, struct place, type->waveform.transmitters * sea.steps);
    for (size_t i = 0; !scratch.failed && i < type->waveform.transmitters * sea.steps; i++)
        sea.places[i] = voyage_transmitter(voyage, i / sea.steps, step_time_s(&sea, i % sea.steps));
    if (!scratch.failed) {
        place_in_time(&sea, &heard);
        heard.baseband.samples =
            POOL_ARRAY(pool, float complex, heard.baseband.channels *heard.baseband.count);
    }
    if (heard.baseband.samples) {
        workers_run(
            workers,
            &(struct task){.run = hear, .context = &sea, .parts = scenario->hydrophone_count});
        record_truth(&sea, &heard);
    }
    pool->failed |= scratch.failed || isnan(heard.rms_delay_spread_s);
    pool_release(&scratch);
    return heard;
}
