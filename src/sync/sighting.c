#include "sync/sighting.h"

#include "base/numbers.h"
#include "sync/follower.h"
#include "sync/postamble.h"

// GPS guided the search if the signal's speed came out this near to it.
static const double GPS_AGREEMENT_MPS = 1;

// A recording may end this many cells of 1 / bandwidth inside a block without cutting it.
static const double EDGE_CELLS = 4;

// Another type's pilots on the same subcarriers score several times what noise does, and so may be
// followed by chance. Blocks this loud must do better than that.
static const double LOUD = 4;
static const double LOUD_SCORE = 20;
enum { FEWEST_TO_CONTRADICT = 3 };

static const double UNTIMED_LOUDNESS = 2;
static const double NOISE_LIKENESS = 1.1;

static struct sounder sounder_for(const struct sighting *sighting, const struct scene *scene,
                                  struct pool *pool) {
    const double start_s = sighting->detection.map.origin_s - sighting->marker->element->start_s;
    return sounder_create(
        scene->baseband, sighting->signature, sighting->marker,
        marker_clear_span(sighting->signature, sighting->marker, start_s - scene->previous_end_s),
        pool);
}

// The map that holds at the marker itself.
static struct time_map marker_map(const struct sighting *sighting, size_t hydrophone) {
    const double pivot_s = sighting->marker->pivot_s;
    return time_map_through(pivot_s,
                            time_map_at(sighting->signal.hydrophones[hydrophone].map, pivot_s),
                            sighting->marker_scale);
}

// Keeps the channels that hear the marker, each timed on its strongest path. `starts_s` holds
// each one's first arrival as a delay until place_packet.
static void find_hydrophones(struct sighting *sighting, const struct scene *scene,
                             double *clarity) {
    struct packet_signal *signal = &sighting->signal;
    const struct marker *marker = sighting->marker;
    const struct time_map map = time_map_through(
        marker->element->start_s, sighting->detection.map.origin_s, sighting->detection.map.scale);
    const struct sounder sounder = sounder_for(sighting, scene, &sighting->pool);
    const size_t channels = scene->baseband->channels;
    struct arrivals *all = POOL_ARRAY(&sighting->pool, struct arrivals, channels);
    double best_likeness = 0;
    for (size_t channel = 0; !sighting->pool.failed && channel < channels; channel++) {
        all[channel] = sounder_measure(&sounder, channel, map, &sighting->pool);
        best_likeness = fmax(best_likeness, all[channel].likeness);
    }
    if (!sighting->pool.failed)
        judge_channels(scene->baseband, &sighting->signature->type->waveform, map, all,
                       sighting->fitness);
    for (size_t channel = 0; !sighting->pool.failed && channel < channels; channel++) {
        struct arrivals arrivals = all[channel];
        // Where another channel has the marker plainly, a peak that is unlike it is something else.
        if (sighting->fitness[channel] != CHANNEL_FIT || !arrivals_are_heard(&arrivals) ||
            arrivals.likeness < fmin(NOISE_LIKENESS, best_likeness / 3))
            continue;
        const size_t h = signal->hydrophone_count++;
        sighting->starts_s[h] = arrivals_clean(&sounder, &arrivals) - arrivals.peak_s;
        arrivals.profile.first_s -= arrivals.peak_s;
        signal->hydrophones[h] = (struct hydrophone){
            channel, {time_map_at(map, arrivals.peak_s), map.scale}, {0}, arrivals.profile};
        clarity[h] = arrivals.peak_power / fmax(arrivals.noise, 1e-9 * arrivals.peak_power);
        sighting->likeness += (arrivals.likeness - sighting->likeness) / (double)(h + 1);
        sighting->peak_power += arrivals.peak_power;
    }
}

// The clearest hydrophones. Returns the index of the first.
static size_t choose_listeners(const struct sighting *sighting, double *clarity,
                               struct listeners *listeners) {
    const struct packet_signal *signal = &sighting->signal;
    size_t first = 0;
    double wanted_clarity = 0;
    while (listeners->count < min_size(MOST_LISTENERS, signal->hydrophone_count)) {
        size_t best = 0;
        for (size_t h = 1; h < signal->hydrophone_count; h++)
            best = clarity[h] > clarity[best] ? h : best;
        if (clarity[best] < wanted_clarity)
            break;
        if (listeners->count == 0) {
            first = best;
            wanted_clarity = clarity[best] / 10;
        }
        clarity[best] = 0;
        listeners->channels[listeners->count] = signal->hydrophones[best].channel;
        listeners->offsets_s[listeners->count++] =
            time_map_at(signal->hydrophones[best].map, sighting->marker->pivot_s) -
            time_map_at(signal->hydrophones[first].map, sighting->marker->pivot_s);
    }
    return first;
}

// On a channel, by the first hydrophone's timing. NaN if the recording does not hold that time,
// or it is too short to tell.
static double power_between(struct sighting *sighting, const struct scene *scene, size_t channel,
                            double from_s, double to_s) {
    const struct sampling *sampling = &sighting->signature->sampling;
    const struct time_map map = sighting->signal.hydrophones[0].map;
    const double length = (to_s - from_s) * sampling->rate_hz;
    if (length < 32 || time_map_at(map, from_s) < scene->view_from_s ||
        time_map_at(map, to_s) > scene->baseband->recorded_s)
        return NAN;
    float complex *samples = POOL_ARRAY(&sighting->pool, float complex, (size_t)length);
    if (!samples)
        return NAN;
    baseband_resample(scene->baseband, channel, map, sampling, from_s, (size_t)length, samples);
    return vector_energy(samples, (size_t)length) / length;
}

static double loudness_on(struct sighting *sighting, const struct scene *scene, size_t channel) {
    const struct waveform *waveform = &sighting->signature->type->waveform;
    const struct marker *marker = sighting->marker;
    const double gap_s = fmin(marker->quiet_after_s, 0.2);
    const double gap_end_s = element_end_s(marker->element) + gap_s;
    const double lead_s = sighting->signal.hydrophones[0].profile.first_s / 2;
    const double quiet =
        fmin(power_between(sighting, scene, channel, lead_s - 0.05, lead_s),
             power_between(sighting, scene, channel, gap_end_s - gap_s / 2, gap_end_s - gap_s / 8));
    const double first_s = waveform_block_start_s(waveform, sighting->blocks.first);
    const double length_s =
        fmin((double)(sighting->blocks.end - sighting->blocks.first) * waveform->block_s, 0.5);
    const double loud = power_between(sighting, scene, channel, first_s, first_s + length_s);
    return loud == 0 ? 0 : loud / quiet;
}

static double gps_scale(const struct sighting *sighting, const struct scene *scene, double from_s,
                        double to_s) {
    const double start_s = sighting->detection.map.origin_s - sighting->marker->element->start_s;
    const double scale = geometry_speed_mps(scene->geometry, start_s + from_s, start_s + to_s) /
                         scene->signatures->plan->sound_speed_mps;
    return fabs(scale) <= scene->signatures->max_scale ? scale : NAN;
}

// Without a postamble: the signal's own scale, else that from GPS, else none.
static void settle_scale(struct sighting *sighting, const struct scene *scene,
                         double signal_scale) {
    const double from_gps = gps_scale(sighting, scene, 0, sighting->signature->type->duration_s);
    const double agreement = GPS_AGREEMENT_MPS / scene->signatures->plan->sound_speed_mps;
    if (isnan(signal_scale)) {
        sighting->doppler_source = isnan(from_gps) ? DOPPLER_NONE : DOPPLER_GPS;
        sighting->scale = isnan(from_gps) ? 0 : from_gps;
    } else {
        sighting->doppler_source =
            fabs(signal_scale - from_gps) <= agreement ? DOPPLER_GPS : DOPPLER_SIGNAL;
        sighting->scale = signal_scale;
    }
    const double pivot_s = sighting->marker->pivot_s;
    for (size_t h = 0; h < sighting->signal.hydrophone_count; h++) {
        struct time_map *map = &sighting->signal.hydrophones[h].map;
        *map = time_map_through(pivot_s, time_map_at(*map, pivot_s), sighting->scale);
    }
}

static void fit_warps(struct sighting *sighting, const struct follower *follower,
                      const struct course *course) {
    const struct marker *partner =
        sighting->doppler_source == DOPPLER_POSTAMBLE ? sighting->markers.partner : NULL;
    const struct marker *markers[] = {sighting->marker, partner};
    const double cell_s2 = pow(0.1 / sighting->signature->bandwidth_hz, 2);
    const struct time_map mean =
        time_map_through(sighting->marker->pivot_s, follower->pivot_arrival_s, sighting->scale);
    struct warp_evidence evidence = {
        .prior = {0, pow(follower->max_scale, 2), follower->sound_speed_mps}};
    for (size_t i = 0; i < 2 && markers[i]; i++) {
        const double middle_s = markers[i]->element->start_s + markers[i]->element->duration_s / 2;
        warp_measurements_add(&evidence.measurements,
                              (struct warp_measurement){WARP_DELAY, middle_s, 0, cell_s2,
                                                        markers[i]->pivot_s - middle_s},
                              &sighting->pool);
    }
    for (const struct course_point *point = course->points; point < course->points + course->count;
         point++) {
        warp_measurements_add(
            &evidence.measurements,
            (struct warp_measurement){WARP_DELAY, point->time_s,
                                      point->travel_s - time_map_at(mean, point->time_s),
                                      4 * cell_s2, 0},
            &sighting->pool);
        warp_measurements_add(&evidence.measurements,
                              (struct warp_measurement){WARP_SLOPE, point->time_s,
                                                        mean.scale - point->scale,
                                                        point->scale_variance, 0},
                              &sighting->pool);
    }
    for (size_t h = 0; h < sighting->signal.hydrophone_count; h++) {
        struct hydrophone *hydrophone = &sighting->signal.hydrophones[h];
        sighting->evidence[h] = (struct warp_evidence){hydrophone->map, evidence.prior, {0}};
        for (size_t i = 0; i < evidence.measurements.count; i++)
            warp_measurements_add(&sighting->evidence[h].measurements,
                                  evidence.measurements.items[i], &sighting->pool);
        hydrophone_fit_warp(hydrophone, &sighting->evidence[h],
                            sighting->signature->type->duration_s, &sighting->pool);
    }
}

static void measure_doppler(struct sighting *sighting, const struct scene *scene, double *clarity,
                            struct followed *last) {
    struct packet_signal *signal = &sighting->signal;
    const struct marker *marker = sighting->marker;
    const double max_scale = scene->signatures->max_scale;
    const double paired_scale =
        sighting->markers.partner
            ? postamble_doppler(signal, sighting->signature, marker, sighting->markers.partner,
                                max_scale, &sighting->pool)
            : NAN;
    struct follower follower = {
        .listeners = {.baseband = scene->baseband, .sampling = &sighting->signature->sampling},
        .signature = sighting->signature,
        .marker = marker,
        .view_from_s = scene->view_from_s,
        .sound_speed_mps = scene->signatures->plan->sound_speed_mps,
        .max_scale = max_scale,
        .preferred_scale = isnan(paired_scale)
                               ? gps_scale(sighting, scene, marker->element->start_s,
                                           element_end_s(marker->element))
                               : paired_scale,
        .preferred_is_sure = !isnan(paired_scale),
    };
    const size_t reference = choose_listeners(sighting, clarity, &follower.listeners);
    follower.pivot_arrival_s = time_map_at(signal->hydrophones[reference].map, marker->pivot_s);
    struct course course = follower_run(&follower, last, &sighting->pool);
    sighting->contradicted = sighting->loudness >= LOUD &&
                             course.available >= FEWEST_TO_CONTRADICT &&
                             course.total_score <= LOUD_SCORE * (double)course.count;
    if (sighting->contradicted)
        course = (struct course){.available = course.available};
    sighting->stretches_available = course.available;
    sighting->stretches_found = course.count;
    sighting->stretch_score = course.total_score;
    // A few finds among many stretches are more likely chance than the packet.
    const double signal_scale = course.count > 0 && 4 * course.count >= course.available
                                    ? course_mean_scale(&course, &follower)
                                    : NAN;
    if (isnan(paired_scale)) {
        settle_scale(sighting, scene, signal_scale);
    } else {
        sighting->doppler_source = DOPPLER_POSTAMBLE;
        sighting->scale = paired_scale;
    }
    sighting->marker_scale = sighting->scale;
    if (isnan(signal_scale))
        course.count = 0;
    if (course.count > 1)
        sighting->marker_scale = course_scale_near(&course, marker->element->start_s);
    fit_warps(sighting, &follower, &course);
}

double sighting_lead_s(const struct sighting *sighting, size_t hydrophone) {
    const double marker_s = sighting->marker->element->start_s;
    return sighting->starts_s[hydrophone] -
           time_map_at(marker_map(sighting, hydrophone), marker_s) +
           marker_s / (1 + sighting->signal.hydrophones[hydrophone].map.scale);
}

double sighting_time_s(const struct sighting *sighting, double packet_time_s) {
    return time_map_at(sighting->signal.hydrophones[0].map, packet_time_s) +
           time_warp_at(&sighting->signal.hydrophones[0].warp, packet_time_s).delay_s +
           sighting_lead_s(sighting, 0);
}

static void find_whole_blocks(struct sighting *sighting, const struct scene *scene) {
    const struct waveform *waveform = &sighting->signature->type->waveform;
    const double edge_s = EDGE_CELLS / sighting->signature->bandwidth_hz;
    struct block_range *blocks = &sighting->blocks;
    *blocks = (struct block_range){0, waveform->blocks};
    while (blocks->first < blocks->end &&
           sighting_time_s(sighting, waveform_block_start_s(waveform, blocks->first) -
                                         waveform->training_s) < scene->view_from_s - edge_s)
        blocks->first =
            min_size(blocks->first + max_size(waveform->training_every, 1), blocks->end);
    while (blocks->end > blocks->first &&
           sighting_time_s(sighting, waveform_block_start_s(waveform, blocks->end - 1) +
                                         waveform->block_s) > scene->baseband->recorded_s + edge_s)
        blocks->end--;
}

// A channel that misses the marker may still hear the other transmitters, as on a test bench.
static void add_untimed_hydrophones(struct sighting *sighting, const struct scene *scene) {
    struct packet_signal *signal = &sighting->signal;
    if (sighting->signature->type->waveform.transmitters == 1 ||
        sighting->blocks.first == sighting->blocks.end)
        return;
    for (size_t channel = 0, timed = 0; channel < scene->baseband->channels; channel++) {
        if (timed < sighting->timed_count && signal->hydrophones[timed].channel == channel) {
            timed++;
        } else if (sighting->fitness[channel] == CHANNEL_FIT &&
                   !(loudness_on(sighting, scene, channel) < UNTIMED_LOUDNESS)) {
            sighting->starts_s[signal->hydrophone_count] = sighting->start_s;
            signal->hydrophones[signal->hydrophone_count] = signal->hydrophones[0];
            struct warp_evidence *own = &sighting->evidence[signal->hydrophone_count];
            *own = (struct warp_evidence){sighting->evidence->base, sighting->evidence->prior, {0}};
            for (size_t i = 0; i < sighting->evidence->measurements.count; i++)
                warp_measurements_add(&own->measurements, sighting->evidence->measurements.items[i],
                                      &sighting->pool);
            signal->hydrophones[signal->hydrophone_count++].channel = channel;
        }
    }
}

// Turns each hydrophone's first-arrival delay in `starts_s` into the time of the packet's start.
static void place_packet(struct sighting *sighting, const struct scene *scene) {
    const double marker_s = sighting->marker->element->start_s;
    sighting->signal.hydrophone_count = sighting->timed_count;
    for (size_t h = 0; h < sighting->timed_count; h++)
        sighting->starts_s[h] =
            time_map_at(marker_map(sighting, h), marker_s + sighting->starts_s[h]) -
            marker_s / (1 + sighting->signal.hydrophones[h].map.scale);
    sighting->start_s = sighting->starts_s[0];
    sighting->end_s =
        sighting->start_s + sighting->signature->type->duration_s / (1 + sighting->scale);
    find_whole_blocks(sighting, scene);
    add_untimed_hydrophones(sighting, scene);
}

void sighting_measure(struct sighting *sighting, const struct scene *scene, struct followed *last) {
    const size_t channels = scene->baseband->channels;
    sighting->signal = (struct packet_signal){
        .baseband = scene->baseband,
        .carrier_hz = sighting->signature->type->waveform.carrier_hz,
        .filter = &sighting->signature->receive_filter,
        .hydrophones = POOL_ARRAY(&sighting->pool, struct hydrophone, channels),
        .max_cfo_hz =
            2 * scene->signatures->max_scale * sighting->signature->type->waveform.carrier_hz,
        .sound_speed_mps = scene->signatures->plan->sound_speed_mps,
    };
    sighting->evidence = POOL_ARRAY(&sighting->pool, struct warp_evidence, channels);
    sighting->starts_s = POOL_ARRAY(&sighting->pool, double, channels);
    sighting->fitness = POOL_ARRAY(&sighting->pool, enum fitness, channels);
    sighting->view_from_s = scene->view_from_s;
    double *clarity = POOL_ARRAY(&sighting->pool, double, channels);
    find_hydrophones(sighting, scene, clarity);
    if (sighting->pool.failed || sighting->signal.hydrophone_count == 0)
        return;
    sighting->timed_count = sighting->signal.hydrophone_count;
    sighting->blocks.end = sighting->signature->type->waveform.blocks;
    sighting->loudness = loudness_on(sighting, scene, sighting->signal.hydrophones[0].channel);
    measure_doppler(sighting, scene, clarity, last);
    place_packet(sighting, scene);
}

void sighting_sharpen(struct sighting *sighting, const struct scene *scene) {
    const struct sounder sounder = sounder_for(sighting, scene, &sighting->pool);
    for (size_t h = 0; h < sighting->timed_count; h++) {
        struct hydrophone *hydrophone = &sighting->signal.hydrophones[h];
        const struct arrivals arrivals = sounder_measure(&sounder, hydrophone->channel,
                                                         marker_map(sighting, h), &sighting->pool);
        if (sighting->pool.failed)
            return;
        sighting->starts_s[h] = arrivals_clean(&sounder, &arrivals);
        hydrophone->profile = arrivals.profile;
    }
    place_packet(sighting, scene);
}

double sighting_end_contrast(struct sighting *sighting, const struct scene *scene) {
    const struct packet_type *type = sighting->signature->type;
    const struct waveform *waveform = &type->waveform;
    if (waveform->blocks == 0)
        return NAN;
    const size_t channel = sighting->signal.hydrophones[0].channel;
    const double end_s = waveform->start_s + waveform_duration_s(waveform);
    const double after_s = end_s + 1.25 * waveform->block_s;
    for (const struct element *element = type->elements;
         element < type->elements + type->element_count; element++)
        if (element->kind != ELEMENT_SILENCE && element->start_s > waveform->start_s &&
            element->start_s < after_s)
            return NAN;
    for (size_t i = 0; i < scene->detections->count; i++) {
        const double other_s = scene->detections->items[i].map.origin_s - sighting->start_s;
        if (other_s > end_s - waveform->block_s && other_s < after_s)
            return NAN;
    }
    return power_between(sighting, scene, channel, end_s - waveform->block_s, end_s) /
           power_between(sighting, scene, channel, after_s - waveform->block_s, after_s);
}
