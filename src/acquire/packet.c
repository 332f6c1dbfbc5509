#include "acquire/packet.h"

#include "acquire/hydrophones.h"
#include "base/numbers.h"
#include "front_end/notch.h"

#include <stdlib.h>

// GPS gives the antenna's horizontal speed, and the source's slant speed may differ by this. GPS
// guided the search if the signal's speed came out within three times that.
static const double GPS_ERROR_MPS = 0.33;

// The speeds that the hydrophones of one array see differ by about this.
static const double ARRAY_SPREAD_MPS = 0.1;

// A recording may end this many cells of 1 / bandwidth inside a block without cutting it.
static const double EDGE_CELLS = 4;

void packet_destroy(struct packet *packet) {
    if (packet)
        pool_release(&packet->pool);
    free(packet);
}

double packet_time_s(const struct packet *packet, double packet_time_s) {
    const struct hydrophone *first = packet->signal.hydrophones;
    return time_map_at(first->map, packet_time_s) +
           time_warp_at(&first->warp, packet_time_s).delay_s + packet->leads_s[0];
}

static void view_sound(struct packet *packet, const struct scene *scene,
                       const struct packet_source *sources) {
    const struct waveform *waveform = &packet->signature->type->waveform;
    struct notch_request request = {scene->view_from_s,
                                    INFINITY,
                                    -INFINITY,
                                    packet->signature->type->low_hz,
                                    packet->signature->type->high_hz,
                                    waveform->spacing_hz};
    for (size_t channel = 0; channel < scene->sound->channels; channel++)
        if (sources[channel].hypothesis) {
            request.start_s = fmin(request.start_s, sources[channel].hypothesis->start_s +
                                                        sources[channel].earliest_s);
            request.end_s = fmax(request.end_s, sources[channel].hypothesis->end_s);
        }
    const double rate_hz = scene->sound->rate_hz;
    const size_t count =
        (size_t)ceil((request.end_s - request.start_s + 2 * PACKET_MARGIN_S) * rate_hz);
    float complex **pages =
        POOL_ARRAY(&packet->pool, float complex *, baseband_pages_for(scene->sound, count));
    if (!pages)
        return;
    packet->sound = baseband_view(
        scene->sound, (int64_t)floor((request.start_s - PACKET_MARGIN_S) * rate_hz), count, pages);
    packet->signal.baseband = waveform->blocks > 0
                                  ? notch_tones(&packet->sound, &request, &packet->pool)
                                  : &packet->sound;
}

// The array's measurements, moved by the smoothed way in which this hydrophone differs from it.
static struct warp_evidence evidence_of(const struct packet *packet,
                                        const struct array_track *track,
                                        const struct track_member *member, struct pool *pool) {
    const double sound_speed_mps = packet->signal.sound_speed_mps;
    const double spread = ARRAY_SPREAD_MPS / sound_speed_mps + fabs(member->slope);
    const struct warp_fit offset =
        warp_smooth(&member->offsets,
                    (struct warp_prior){member->slope, spread * spread, sound_speed_mps}, pool);
    struct warp_evidence evidence = {
        .base = {track->base.origin_s + member->delay_s, track->base.scale},
        // Any speed within the bound is as likely as any other.
        .prior = {0, packet->max_scale * packet->max_scale / 3, sound_speed_mps}};
    for (size_t i = 0; !pool->failed && i < track->measurements.count; i++) {
        struct warp_measurement measurement = track->measurements.items[i];
        measurement.value += time_warp_predict(&offset.warp, &measurement);
        warp_measurements_add(&evidence.measurements, measurement, pool);
    }
    return evidence;
}

// GPS is worth adding only where the signal knows little more.
static void fit_warp(struct packet *packet, struct hydrophone *hydrophone,
                     struct warp_evidence *evidence) {
    const double duration_s = packet->signature->type->duration_s;
    const double variance = pow(GPS_ERROR_MPS / packet->signal.sound_speed_mps, 2);
    hydrophone_fit_warp(hydrophone, evidence, duration_s, &packet->pool);
    if (isnan(packet->gps_scale) || evidence->mean_slope_variance < variance / 10)
        return;
    warp_measurements_add(&evidence->measurements,
                          (struct warp_measurement){WARP_SLOPE, duration_s / 2,
                                                    1 / (1 + packet->gps_scale) - 1, variance, 0},
                          &packet->pool);
    hydrophone_fit_warp(hydrophone, evidence, duration_s, &packet->pool);
}

static bool has_postamble(const struct hypothesis *hypothesis, const struct array_track *track) {
    const struct signature *signature = hypothesis->signature;
    const struct waveform *waveform = &signature->type->waveform;
    const struct element *first = NULL;
    const struct element *last = NULL;
    for (size_t i = 0; i < signature->segment_count; i++)
        if (!isnan(track->arrivals_s[i]) && segment_is_marker(&signature->segments[i])) {
            last = signature->segments[i].element;
            first = first ? first : last;
        }
    return first != last && (waveform->blocks == 0 || (first->start_s < waveform->start_s &&
                                                       last->start_s > waveform->start_s));
}

// Gives each channel a warp: its own if it hears the packet, and else that of one which does.
static void time_channels(struct packet *packet, const struct hypothesis *hypothesis,
                          const struct packet_source *sources) {
    const size_t clearest = hypothesis->candidate->anchor.clearest;
    for (size_t channel = 0; !packet->pool.failed && channel < packet->sound.channels; channel++) {
        const size_t heard = sources[channel].hypothesis ? channel : clearest;
        const struct track_member *member = NULL;
        const struct array_track *track =
            hypothesis_track_of(sources[heard].hypothesis, heard, &member);
        packet->signal.hydrophones[channel].channel = channel;
        packet->evidence[channel] = evidence_of(packet, track, member, &packet->pool);
        fit_warp(packet, &packet->signal.hydrophones[channel], &packet->evidence[channel]);
    }
    const struct array_track *track = hypothesis->track;
    packet->has_postamble = has_postamble(hypothesis, track);
    // By the recorder's clock, which is the one that drops samples.
    packet->jump_s = track->jump.size_s * (1 + track->slope);
    // A jump before a marker is the postamble's fault only if the blocks had none.
    packet->postamble_lateness_s = track->jump.size_s == 0 ? track->marker_jump.size_s : 0;
}

static void settle_scale(struct packet *packet) {
    const struct packet_signal *signal = &packet->signal;
    double variance = 0;
    packet->scale = 0;
    for (size_t h = 0; h < packet->timed_count; h++) {
        packet->scale += signal->hydrophones[h].map.scale / (double)packet->timed_count;
        variance += packet->evidence[h].mean_slope_variance / (double)packet->timed_count;
    }
    const double from_gps_mps = fabs(packet->scale - packet->gps_scale) * signal->sound_speed_mps;
    if (packet->has_postamble && packet->postamble_lateness_s == 0 && packet->jump_s == 0)
        packet->doppler_source = DOPPLER_POSTAMBLE;
    else if (from_gps_mps <= 3 * GPS_ERROR_MPS)
        packet->doppler_source = DOPPLER_GPS;
    else
        packet->doppler_source =
            3 * sqrt(variance) < packet->max_scale ? DOPPLER_SIGNAL : DOPPLER_NONE;
}

static void find_whole_blocks(struct packet *packet) {
    const struct waveform *waveform = &packet->signature->type->waveform;
    const double edge_s = EDGE_CELLS / packet->signature->bandwidth_hz;
    struct block_range *blocks = &packet->blocks;
    *blocks = (struct block_range){0, waveform->blocks};
    while (blocks->first < blocks->end &&
           packet_time_s(packet, waveform_block_start_s(waveform, blocks->first) -
                                     waveform->training_s) < packet->view_from_s - edge_s)
        blocks->first =
            min_size(blocks->first + max_size(waveform->training_every, 1), blocks->end);
    while (blocks->end > blocks->first &&
           packet_time_s(packet, waveform_block_start_s(waveform, blocks->end - 1) +
                                     waveform->block_s) > packet->sound.recorded_s + edge_s)
        blocks->end--;
}

static void place(struct packet *packet) {
    const struct packet_signal *signal = &packet->signal;
    for (size_t h = 0; h < signal->hydrophone_count; h++)
        packet->starts_s[h] = signal->hydrophones[h].map.origin_s + packet->leads_s[h];
    packet->start_s = packet->starts_s[0];
    packet->end_s = packet_time_s(packet, packet->signature->type->duration_s);
    settle_scale(packet);
    find_whole_blocks(packet);
}

struct packet *packet_create(const struct scene *scene, const struct hypothesis *hypothesis,
                             const struct packet_source *sources) {
    struct packet *packet = calloc(1, sizeof *packet);
    if (!packet)
        return NULL;
    const struct signature *signature = hypothesis->signature;
    const struct signatures *signatures = scene->signatures;
    const size_t channels = scene->sound->channels;
    const double carrier_hz = signature->type->waveform.carrier_hz;
    struct pool *pool = &packet->pool;
    packet->signature = signature;
    packet->anchor = &signature->segments[hypothesis->segment];
    packet->view_from_s = scene->view_from_s;
    packet->max_scale = signatures->max_scale;
    packet->gps_scale = scene_gps_scale(scene, hypothesis->start_s, hypothesis->end_s);
    packet->is_confirmed = hypothesis_is_confirmed(hypothesis);
    packet->signal = (struct packet_signal){
        .carrier_hz = carrier_hz,
        .filter = &signature->receive_filter,
        .hydrophones = POOL_ARRAY(pool, struct hydrophone, channels),
        .max_cfo_hz = 2 * signatures->max_scale * carrier_hz,
        .sound_speed_mps = signatures->plan->sound_speed_mps,
    };
    packet->evidence = POOL_ARRAY(pool, struct warp_evidence, channels);
    packet->leads_s = POOL_ARRAY(pool, double, channels);
    packet->starts_s = POOL_ARRAY(pool, double, channels);
    packet->fitness = POOL_ARRAY(pool, enum fitness, channels);
    view_sound(packet, scene, sources);
    if (!pool->failed)
        time_channels(packet, hypothesis, sources);
    if (!pool->failed)
        choose_hydrophones(packet, hypothesis, sources, scene);
    if (pool->failed) {
        packet_destroy(packet);
        return NULL;
    }
    place(packet);
    return packet;
}

void packet_refine(struct packet *packet) {
    const struct packet_type *type = packet->signature->type;
    refine_by_decisions(&type->waveform, &packet->signal, packet->blocks, type->duration_s,
                        packet->evidence, &packet->pool);
    if (packet->has_postamble && packet->postamble_lateness_s == 0 && type->waveform.blocks > 0)
        packet->postamble_lateness_s = packet->evidence->last_delay_error_s;
    settle_scale(packet);
}
