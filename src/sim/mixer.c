#include "sim/mixer.h"

#include "base/numbers.h"
#include "sim/propagation.h"
#include "sim/truth.h"

#include <stdlib.h>

static const double TAIL_S = 1;

// A packet is made this long before it is sent, which covers the margins of what is heard.
static const double LEAD_S = 12;

// Full scale lies this far above the loudest direct path or the noise.
static const double HEADROOM = 4;

struct sound_in_water {
    struct pool pool;
    struct heard heard;
    struct polyphase filter;
    struct sound_in_water *next;
};

static double choose_full_scale(const struct mixer *mixer) {
    const struct scenario *scenario = mixer->scenario;
    const double noise = sqrt(ambient_power(&scenario->ambient, 0, scenario->sample_rate_hz / 2));
    double signal = 0;
    for (struct sending sending = mixer->next; sending.number < mixer->timetable.packets;
         sending = timetable_next(&mixer->timetable, &sending)) {
        const struct packet_type *type = sending.type;
        if (!isnan(scenario->ambient.snr_db))
            signal = fmax(signal,
                          4 * sqrt(pow(10, scenario->ambient.snr_db / 10) *
                                   ambient_power(&scenario->ambient, type->low_hz, type->high_hz)));
        for (int part = 0; isnan(scenario->ambient.snr_db) && part <= 4; part++) {
            const double range_m =
                cabs(voyage_pose(&mixer->voyage, sending.start_s + type->duration_s * part / 4)
                         .position_m);
            signal =
                fmax(signal, M_SQRT2 * pow(10, scenario->source.level_db / 20) / fmax(range_m, 1));
        }
    }
    return HEADROOM * (signal + 2 * noise);
}

static bool send_next(struct mixer *mixer) {
    const struct scenario *scenario = mixer->scenario;
    struct sound_in_water *sound = calloc(1, sizeof *sound);
    if (!sound)
        return false;
    sound->next = mixer->sounds;
    mixer->sounds = sound;
    struct heard *heard = &sound->heard;
    *heard = mixer->replay.count
                 ? replay_packet(&mixer->replay, &mixer->next, &sound->pool)
                 : propagate(&mixer->voyage, &mixer->next, mixer->workers, &sound->pool);
    const struct baseband *baseband = &heard->baseband;
    const double edge = heard->reach_hz / baseband->rate_hz;
    sound->filter = interpolator_lowpass(edge, 1 - edge, GRADE_RECEIVE, &sound->pool);
    if (sound->pool.failed)
        return false;
    const double gain = sqrt(pow(10, scenario->ambient.snr_db / 10) /
                             heard_snr(heard, &mixer->next, &scenario->ambient));
    if (isfinite(gain))
        vector_scale(baseband->samples, (float)gain, baseband->channels * baseband->count,
                     baseband->samples);
    mixer->end_s = fmax(mixer->end_s, heard->origin_s + (double)baseband->count /
                                                            baseband->rate_hz * heard->stretch);
    const bool added = truth_add_packet(mixer->truth, heard, &mixer->next, scenario);
    mixer->next = timetable_next(&mixer->timetable, &mixer->next);
    return added;
}

// Returns whether any of the sound is still to come.
static bool add_sound(const struct mixer *mixer, const struct sound_in_water *sound,
                      double first_s) {
    const struct heard *heard = &sound->heard;
    const struct baseband *baseband = &heard->baseband;
    const double own_s = (first_s - heard->origin_s) / heard->stretch;
    const double step_s = 1 / (mixer->scenario->sample_rate_hz * heard->stretch);
    for (size_t h = 0; own_s + NOISE_FRAMES * step_s > 0 && h < baseband->channels; h++) {
        const struct interpolator_input input = {.samples = baseband_channel(baseband, h),
                                                 .count = baseband->count};
        interpolate(&sound->filter, &input, own_s * baseband->rate_hz, step_s * baseband->rate_hz,
                    NOISE_FRAMES, mixer->scratch);
        vector_rotate(mixer->scratch, NOISE_FRAMES, 1, own_s * baseband->center_hz,
                      step_s * baseband->center_hz, mixer->scratch);
        for (size_t i = 0; i < NOISE_FRAMES; i++)
            mixer->frames[i * baseband->channels + h] += crealf(mixer->scratch[i]);
    }
    return (own_s + NOISE_FRAMES * step_s) * baseband->rate_hz < (double)baseband->count;
}

static void drop_sound(struct sound_in_water **link) {
    struct sound_in_water *sound = *link;
    *link = sound->next;
    pool_release(&sound->pool);
    free(sound);
}

double mixer_record(struct mixer *mixer, struct recording_writer *writer,
                    const struct observer *observer, struct error *error) {
    const double rate_hz = mixer->scenario->sample_rate_hz;
    for (int64_t first = 0;; first += NOISE_FRAMES) {
        const double first_s = (double)first / rate_hz;
        while (mixer->next.number < mixer->timetable.packets &&
               mixer->next.start_s - LEAD_S < first_s + NOISE_FRAMES / rate_hz)
            if (!send_next(mixer) && !FAIL_MEMORY(error))
                return NAN;
        if (mixer->next.number == mixer->timetable.packets && first_s >= mixer->end_s + TAIL_S)
            return first_s;
        if (!observer_allows(observer, first_s / (mixer->timetable.end_s + TAIL_S), error))
            return NAN;
        noise_source_run(&mixer->noise, mixer->frames);
        for (struct sound_in_water **link = &mixer->sounds; *link;)
            if (add_sound(mixer, *link, first_s))
                link = &(*link)->next;
            else
                drop_sound(link);
        for (size_t i = 0; i < NOISE_FRAMES * mixer->channels; i++)
            mixer->frames[i] /= (float)mixer->full_scale;
        recording_writer_add(writer, mixer->frames, NOISE_FRAMES);
    }
}

bool mixer_open(struct mixer *mixer, const struct timetable *timetable, size_t jobs,
                struct warnings *warnings, struct pool *pool, struct error *error) {
    const struct scenario *scenario = timetable->scenario;
    mixer->scenario = scenario;
    mixer->timetable = *timetable;
    mixer->next = timetable_first(timetable);
    if (scenario->replay_paths.count > 0 &&
        !replay_open(&mixer->replay, scenario, warnings, pool, error))
        return false;
    mixer->channels = mixer->replay.count ? mixer->replay.hydrophones : scenario->hydrophone_count;
    mixer->voyage = voyage_create(scenario, timetable->end_s + LEAD_S, pool);
    mixer->noise = noise_source_create(scenario, mixer->channels, pool);
    mixer->frames = POOL_ARRAY(pool, float, NOISE_FRAMES * mixer->channels);
    mixer->scratch = POOL_ARRAY(pool, float complex, NOISE_FRAMES);
    if (pool->failed)
        return FAIL_MEMORY(error);
    mixer->full_scale = choose_full_scale(mixer);
    mixer->truth = truth_create(scenario, mixer->full_scale);
    if (!mixer->truth)
        return FAIL_MEMORY(error);
    mixer->workers = workers_create(jobs, error);
    return mixer->workers != NULL;
}

void mixer_close(struct mixer *mixer) {
    while (mixer->sounds)
        drop_sound(&mixer->sounds);
    cJSON_Delete(mixer->truth);
    workers_destroy(mixer->workers);
}
