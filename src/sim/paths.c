#include "sim/paths.h"

#include "base/mean.h"
#include "base/numbers.h"
#include "dsp/fft.h"
#include "transmit/transmitter.h"

#include <string.h>

// A path's length and gain are taken to change evenly over a step.
static const double STEP_S = 0.008;
static const double OVERSAMPLING = 2;
static const double WAVE_WIDTH_SHARE = 0.2;
static const double GRAVITY_MPS2 = 9.81;

// Room for the waves, and for the filters' tails.
static const double MARGIN_S = 0.05;

// The vertical distance that it covers is water_m + hydrophone_sign z_h + source_sign z_s.
struct path {
    double water_m;
    double hydrophone_sign;
    double source_sign;
    double surface_bounces;
    double gain; // at the boundaries
    double extra_m;
    double fading_share;
};

struct sea {
    const struct voyage *voyage;
    const struct scenario *scenario;
    const struct sending *sending;
    const struct heard *heard;
    double sound_speed_mps;
    size_t path_count;
    struct path *paths;
    size_t steps;
    struct place *places; // [transmitter][step]: where it is when that step's sound leaves
    struct envelope sent[MAX_TRANSMITTERS];
    struct polyphase filter;
    double *spreads_s; // [hydrophone]; NaN if its part ran out of memory
};

// Thorp's formula.
static double absorption_db_per_km(double frequency_hz) {
    const double square = pow(frequency_hz / 1000, 2);
    return 0.11 * square / (1 + square) + 44 * square / (4100 + square) + 2.75e-4 * square + 0.003;
}

// The direct path comes first.
static void list_paths(struct sea *sea, struct pool *pool) {
    const struct water *water = &sea->scenario->water;
    sea->paths = POOL_ARRAY(pool, struct path, 2 * water->bounces + 1 + water->echo_count);
    if (!sea->paths)
        return;
    sea->paths[sea->path_count++] = (struct path){0, 1, -1, 0, 1, 0, water->direct_fading_share};
    for (size_t bounces = 1; bounces <= water->bounces; bounces++)
        for (size_t goes_up = 0; goes_up < 2; goes_up++) {
            const size_t surface = (bounces + goes_up) / 2;
            const size_t bottom = bounces - surface;
            const bool arrives_from_above = (bounces % 2 == 1) == (goes_up == 1);
            const double loss_db =
                (double)surface * water->surface_loss_db + (double)bottom * water->bottom_loss_db;
            sea->paths[sea->path_count++] =
                (struct path){2 * (double)bottom * water->depth_m,
                              arrives_from_above ? 1 : -1,
                              goes_up ? 1 : -1,
                              (double)surface,
                              (surface % 2 ? -1 : 1) * pow(10, -loss_db / 20),
                              0,
                              water->fading_share};
        }
    for (const struct echo *echo = water->echoes; echo < water->echoes + water->echo_count; echo++)
        sea->paths[sea->path_count++] = (struct path){0,
                                                      1,
                                                      -1,
                                                      0,
                                                      pow(10, echo->gain_db / 20),
                                                      echo->delay_s * sea->sound_speed_mps,
                                                      water->fading_share};
}

static double step_time_s(const struct sea *sea, size_t step) {
    return sea->sending->start_s + (double)step * STEP_S;
}

// Without an echo's extra way. A wave of that height lengthens the way by twice as much.
static double length_m(const struct path *path, struct place source, struct place hydrophone,
                       double wave_m) {
    const double vertical_m = path->water_m + path->hydrophone_sign * hydrophone.depth_m +
                              path->source_sign * source.depth_m +
                              2 * sqrt(path->surface_bounces) * wave_m;
    const double east_m = source.x_m - hydrophone.x_m;
    const double north_m = source.y_m - hydrophone.y_m;
    return sqrt(east_m * east_m + north_m * north_m + vertical_m * vertical_m);
}

static double amplitude(const struct sea *sea, const struct path *path, double way_m) {
    const double loss_db = absorption_db_per_km(sea->heard->baseband.center_hz) * way_m / 1000;
    return M_SQRT2 * pow(10, (sea->scenario->source.level_db - loss_db) / 20) * path->gain /
           fmax(way_m, 0.1);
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

static void add_step(const struct sea *sea, size_t transmitter, size_t step, struct knot from,
                     struct knot to, float complex *scratch, float complex *out) {
    const struct baseband *baseband = &sea->heard->baseband;
    const struct envelope whole = {baseband->rate_hz, GRADE_TRANSMIT, baseband->count, NULL};
    const size_t first = envelope_index(&whole, from.arrival_s);
    const size_t end = envelope_index(&whole, to.arrival_s);
    if (end <= first)
        return;
    const size_t count = min_size(end - first, (size_t)(2 * STEP_S * baseband->rate_hz) + 2);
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
    const struct path *path = &sea->paths[index];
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
        const double way_m = length_m(path, sea->places[transmitter * sea->steps + step],
                                      scenario->hydrophones[hydrophone], wave_m);
        const double complex fade =
            sqrt(1 - path->fading_share) +
            (path->fading_share > 0 ? sqrt(path->fading_share) * wobble_at(&fading, time_s) : 0);
        const struct knot now = {time_s - sea->heard->origin_s +
                                     (way_m + path->extra_m) / sea->sound_speed_mps,
                                 amplitude(sea, path, way_m) * fade};
        if (step > 0)
            add_step(sea, transmitter, step - 1, last, now, scratch,
                     baseband_channel(&sea->heard->baseband, hydrophone));
        last = now;
    }
}

// Each path has lost what the band's centre does. This adds the slope across the band, as the
// direct path meets it.
static void tilt(const struct baseband *baseband, size_t hydrophone, double way_m,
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

// Of the paths within 20 dB of the strongest, at the packet's middle.
static double link_spread_s(const struct sea *sea, size_t transmitter, size_t hydrophone) {
    const struct place source = sea->places[transmitter * sea->steps + sea->steps / 2];
    double strongest = 0;
    double sums[3] = {0};
    for (size_t i = 0; i < 2 * sea->path_count; i++) {
        const struct path *path = &sea->paths[i % sea->path_count];
        const double way_m = length_m(path, source, sea->scenario->hydrophones[hydrophone], 0);
        const double power = pow(amplitude(sea, path, way_m), 2);
        strongest = fmax(strongest, power);
        for (int moment = 0; moment < 3 && i >= sea->path_count && power >= strongest / 100;
             moment++)
            sums[moment] += power * pow(way_m + path->extra_m, moment);
    }
    return sqrt(fmax(sums[2] / sums[0] - pow(sums[1] / sums[0], 2), 0)) / sea->sound_speed_mps;
}

static void hear(void *context, size_t hydrophone) {
    const struct sea *sea = context;
    const size_t transmitters = sea->sending->type->waveform.transmitters;
    struct pool pool = {0};
    float complex *scratch =
        POOL_ARRAY(&pool, float complex, (size_t)(2 * STEP_S * sea->heard->baseband.rate_hz) + 2);
    struct mean spread = {0};
    for (size_t j = 0; j < transmitters; j++) {
        for (size_t path = 0; path < sea->path_count; path++)
            add_path(sea, path, j, hydrophone, scratch, &pool);
        mean_add(&spread, link_spread_s(sea, j, hydrophone));
    }
    tilt(&sea->heard->baseband, hydrophone,
         length_m(sea->paths, sea->places[sea->steps / 2], sea->scenario->hydrophones[hydrophone],
                  0),
         &pool);
    sea->spreads_s[hydrophone] = pool.failed ? NAN : mean_of(spread);
    pool_release(&pool);
}

// The first and last time that any sound of the packet arrives.
static void place_in_time(const struct sea *sea, struct heard *heard) {
    const struct scenario *scenario = sea->scenario;
    double first_s = INFINITY;
    double last_s = 0;
    for (size_t i = 0; i < scenario->hydrophone_count * sea->path_count; i++)
        for (size_t j = 0; j < sea->sending->type->waveform.transmitters; j++) {
            const struct path *path = &sea->paths[i % sea->path_count];
            const struct place hydrophone = scenario->hydrophones[i / sea->path_count];
            first_s = fmin(first_s, length_m(path, sea->places[j * sea->steps], hydrophone, 0) /
                                        sea->sound_speed_mps);
            last_s =
                fmax(last_s, (length_m(path, sea->places[(j + 1) * sea->steps - 1], hydrophone, 0) +
                              path->extra_m) /
                                 sea->sound_speed_mps);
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
    const double first_m = length_m(sea->paths, sea->places[0], hydrophone, 0);
    const double last_m = length_m(
        sea->paths, voyage_transmitter(sea->voyage, 0, start_s + duration_s), hydrophone, 0);
    heard->arrival_s = start_s + first_m / sea->sound_speed_mps;
    heard->scale = duration_s / (duration_s + (last_m - first_m) / sea->sound_speed_mps) - 1;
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
        .sound_speed_mps = scenario->trial.plan.sound_speed_mps,
        .steps = (size_t)(type->duration_s / STEP_S) + 3,
        .filter = interpolator_lowpass(0.33, 0.67, GRADE_TRANSMIT, &scratch),
        .spreads_s = POOL_ARRAY(&scratch, double, scenario->hydrophone_count),
    };
    list_paths(&sea, &scratch);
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
