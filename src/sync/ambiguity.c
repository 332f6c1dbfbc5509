#include "sync/ambiguity.h"

#include "base/numbers.h"
#include "dsp/peaks.h"

#include <string.h>

// The signal is resampled at scales this many resolution cells of stretching apart. Between them
// Doppler is a frequency shift, tried at this many steps per cell.
static const double COARSE_CELLS = 1.5;
static const double STEPS_PER_CELL = 2.5;

// A part of the stretch is short enough for the largest shift to turn it by this at most.
static const double PART_CYCLES = 0.2;

struct surface {
    const struct listeners *listeners;
    const struct stretch *stretch;
    size_t reach; // lags to either side
    size_t lags;
    size_t width; // the lags, rounded up for vector_combine
    size_t side;  // shifts to either side
    size_t shifts;
    size_t parts;
    double step_scale;
    float complex *turns;    // [shift][part]
    float complex *samples;  // [stretch->count + width]
    float complex *partials; // [part][width], and one row more for their sum
    float *power;            // [shift][lag]
};

double expectation_arrival_s(const struct expectation *expectation, double time_s, double scale) {
    const double mean_scale = isnan(expectation->scale) ? scale : (scale + expectation->scale) / 2;
    return expectation->arrival_s + (time_s - expectation->time_s) / (1 + mean_scale);
}

static size_t part_start(const struct surface *surface, size_t part) {
    return part * surface->stretch->count / surface->parts;
}

// One step and one lag beyond what is searched, so that a peak at the edge can be refined.
static struct surface surface_create(const struct listeners *listeners,
                                     const struct stretch *stretch, double half_width_scale,
                                     double reach_s, struct pool *pool) {
    const struct sampling *sampling = listeners->sampling;
    struct surface surface = {
        .listeners = listeners,
        .stretch = stretch,
        .reach = (size_t)ceil(reach_s * sampling->rate_hz) + 1,
        .step_scale = 1 / (STEPS_PER_CELL * stretch->duration_s * sampling->center_hz),
    };
    surface.side = (size_t)ceil(half_width_scale / surface.step_scale - 0.5) + 1;
    surface.lags = 2 * surface.reach + 1;
    surface.width = (surface.lags + COMBINE_MULTIPLE - 1) / COMBINE_MULTIPLE * COMBINE_MULTIPLE;
    surface.shifts = 2 * surface.side + 1;
    surface.parts = min_size(
        (size_t)ceil((double)(surface.side + 1) / STEPS_PER_CELL / PART_CYCLES), stretch->count);
    surface.turns = POOL_ARRAY(pool, float complex, surface.shifts *surface.parts);
    surface.samples = POOL_ARRAY(pool, float complex, stretch->count + surface.width);
    surface.partials = POOL_ARRAY(pool, float complex, (surface.parts + 1) * surface.width);
    surface.power = POOL_ARRAY(pool, float, surface.shifts *surface.lags);
    for (size_t shift = 0; !pool->failed && shift < surface.shifts; shift++)
        for (size_t part = 0; part < surface.parts; part++)
            surface.turns[shift * surface.parts + part] =
                phasor(((double)shift - (double)surface.side) / STEPS_PER_CELL *
                       (double)(part_start(&surface, part) + part_start(&surface, part + 1)) /
                       (double)(2 * stretch->count));
    return surface;
}

static void add_listener(const struct surface *surface, size_t listener, struct time_map map) {
    const struct listeners *listeners = surface->listeners;
    const struct stretch *stretch = surface->stretch;
    map.origin_s += listeners->offsets_s[listener];
    baseband_resample(listeners->baseband, listeners->channels[listener], map, listeners->sampling,
                      stretch->start_s - (double)surface->reach / listeners->sampling->rate_hz,
                      stretch->count + surface->lags, surface->samples);
    const double energy = vector_energy(surface->samples, stretch->count + surface->lags);
    if (!(energy > 0))
        return;
    const double gain =
        (stretch->duration_s + (double)surface->lags / listeners->sampling->rate_hz) *
        stretch->bandwidth_hz / (energy * stretch->energy * (double)listeners->count);
    for (size_t part = 0, first = 0; part < surface->parts; part++) {
        const size_t end = part_start(surface, part + 1);
        vector_combine(surface->samples + first, 1, stretch->samples + first, end - first,
                       surface->width, surface->partials + part * surface->width);
        first = end;
    }
    float complex *sums = surface->partials + surface->parts * surface->width;
    for (size_t shift = 0; shift < surface->shifts; shift++) {
        vector_combine(surface->partials, surface->width, surface->turns + shift * surface->parts,
                       surface->parts, surface->width, sums);
        for (size_t lag = 0; lag < surface->lags; lag++)
            surface->power[shift * surface->lags + lag] += (float)gain * power_of(sums[lag]);
    }
}

static double preference(const struct expectation *expectation, double scale) {
    const double distance = (scale - expectation->preferred_scale) / expectation->preferred_width;
    return isnan(distance) ? 1 : 1 - fmin(distance * distance, 1) / 3;
}

static struct ambiguity_peak refine(const struct surface *surface, struct time_map map,
                                    size_t shift, size_t lag) {
    const float *at = surface->power + shift * surface->lags + lag;
    const float across[3] = {*(at - surface->lags), *at, *(at + surface->lags)};
    const double steps =
        (double)shift - (double)surface->side + refine_power_peak(across, 3, 1) - 1;
    const double lags = (double)lag - (double)surface->reach + refine_power_peak(at - 1, 3, 1) - 1;
    return (struct ambiguity_peak){
        .score = *at,
        .scale = map.scale + steps * surface->step_scale * (1 + map.scale),
        .arrival_s = time_map_at(map, stretch_middle_s(surface->stretch) +
                                          lags / surface->listeners->sampling->rate_hz),
    };
}

// Replaces `best` if this surface holds a peak whose merit is above *best_merit.
static void take_peak(const struct surface *surface, const struct expectation *expectation,
                      struct time_map map, struct ambiguity_peak *best, double *best_merit) {
    const double middle_s = stretch_middle_s(surface->stretch);
    for (size_t shift = 1; shift + 1 < surface->shifts; shift++) {
        const double scale =
            map.scale + ((double)shift - (double)surface->side) * surface->step_scale;
        const double expected_s =
            expectation_arrival_s(expectation, middle_s, scale) - time_map_at(map, middle_s);
        const double weight = preference(expectation, scale);
        for (size_t lag = 1; lag + 1 < surface->lags; lag++) {
            if (surface->power[shift * surface->lags + lag] * weight <= *best_merit)
                continue;
            const double delay_s =
                ((double)lag - (double)surface->reach) / surface->listeners->sampling->rate_hz;
            const double off = (delay_s - expected_s) / expectation->margin_s;
            const double merit =
                surface->power[shift * surface->lags + lag] * weight * (1 - off * off / 2);
            if (fabs(off) <= 1 && merit > *best_merit) {
                *best_merit = merit;
                *best = refine(surface, map, shift, lag);
            }
        }
    }
}

struct ambiguity_peak ambiguity_search(const struct listeners *listeners,
                                       const struct stretch *stretch,
                                       const struct expectation *expectation, struct pool *pool) {
    const double middle_s = stretch_middle_s(stretch);
    const double range = expectation->high_scale - expectation->low_scale;
    const double cells = stretch->duration_s * stretch->bandwidth_hz;
    const size_t coarse_count = (size_t)fmax(ceil(range * cells / COARSE_CELLS), 1);
    const double half_width = range / (double)(2 * coarse_count);
    struct pool scratch = {0};
    const struct surface surface = surface_create(
        listeners, stretch, half_width,
        expectation->margin_s + half_width * fabs(middle_s - expectation->time_s), &scratch);
    struct ambiguity_peak best = {0};
    double best_merit = 0;
    for (size_t i = 0; !scratch.failed && i < coarse_count; i++) {
        const double scale = expectation->low_scale + (double)(2 * i + 1) * half_width;
        const struct time_map map =
            time_map_through(middle_s, expectation_arrival_s(expectation, middle_s, scale), scale);
        memset(surface.power, 0, surface.shifts * surface.lags * sizeof *surface.power);
        for (size_t listener = 0; listener < listeners->count; listener++)
            add_listener(&surface, listener, map);
        take_peak(&surface, expectation, map, &best, &best_merit);
    }
    best.cells = (1 + range * stretch->duration_s * listeners->sampling->center_hz) *
                 (1 + 2 * expectation->margin_s * stretch->bandwidth_hz);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return best;
}
