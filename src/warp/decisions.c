#include "warp/decisions.h"

#include <math.h>

// Even with the smoother's heavy tails, chance gives this under once in a thousand.
static const double DISAGREEING_SIGMAS = 9;

static double total_jump_s(const struct time_warp *warp) {
    double sum_s = 0;
    for (size_t i = 1; i < warp->count; i++)
        if (warp->knots[i].time_s == warp->knots[i - 1].time_s)
            sum_s += warp->knots[i].delay_s - warp->knots[i - 1].delay_s;
    return sum_s;
}

void hydrophone_fit_warp(struct hydrophone *hydrophone, struct warp_evidence *evidence,
                         double duration_s, struct pool *pool) {
    const struct warp_fit fit = warp_smooth(&evidence->measurements, evidence->prior, pool);
    const struct time_warp *warp = &fit.warp;
    evidence->mean_slope_variance = fit.mean_slope_variance;
    for (size_t i = 0; !pool->failed && i < evidence->measurements.count; i++) {
        const struct warp_measurement *measurement = &evidence->measurements.items[i];
        if (measurement->quantity == WARP_DELAY)
            evidence->last_delay_error_s =
                fabs(fit.surprises[i]) > DISAGREEING_SIGMAS
                    ? measurement->value - time_warp_predict(warp, measurement)
                    : 0;
    }
    const double start_s = time_warp_at(warp, 0).delay_s;
    const struct warp_point chord = {
        0, start_s,
        (time_warp_at(warp, duration_s).delay_s - total_jump_s(warp) - start_s) / duration_s};
    for (struct warp_point *knot = warp->knots; knot < warp->knots + warp->count; knot++) {
        knot->delay_s -= chord.delay_s + chord.slope * knot->time_s;
        knot->slope -= chord.slope;
    }
    hydrophone->map = time_map_tangent(evidence->base, chord);
    hydrophone->warp = *warp;
}

// From the hydrophone's warp to the evidence's base.
static struct warp_measurement from_base(const struct hydrophone *hydrophone, struct time_map base,
                                         struct warp_measurement measurement) {
    struct warp_point line = {0, hydrophone->map.origin_s - base.origin_s,
                              1 / (1 + hydrophone->map.scale) - 1 / (1 + base.scale)};
    measurement.value += time_warp_predict(&hydrophone->warp, &measurement) +
                         time_warp_predict(&(struct time_warp){1, &line}, &measurement);
    return measurement;
}

void refine_by_decisions(const struct waveform *waveform, const struct packet_signal *signal,
                         struct block_range blocks, double duration_s,
                         struct warp_evidence *evidence, struct pool *pool) {
    if (blocks.first >= blocks.end || !waveform->scheme->track)
        return;
    struct pool scratch = {0};
    struct warp_measurements *tracks =
        POOL_ARRAY(&scratch, struct warp_measurements, signal->hydrophone_count);
    if (tracks)
        waveform->scheme->track(
            &(struct reception){.waveform = waveform, .signal = signal, .blocks = blocks}, tracks,
            &scratch);
    pool->failed |= scratch.failed;
    for (size_t h = 0; !pool->failed && h < signal->hydrophone_count; h++) {
        struct hydrophone *hydrophone = &signal->hydrophones[h];
        for (size_t i = 0; i < tracks[h].count; i++)
            warp_measurements_add(&evidence[h].measurements,
                                  from_base(hydrophone, evidence[h].base, tracks[h].items[i]),
                                  pool);
        if (tracks[h].count > 0)
            hydrophone_fit_warp(hydrophone, &evidence[h], duration_s, pool);
    }
    pool_release(&scratch);
}
