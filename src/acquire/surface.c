#include "acquire/surface.h"

#include "base/numbers.h"

#include <string.h>

// A part is short enough for the largest shift to turn it by this at most.
static const double PART_CYCLES = 0.25;

// A transform costs about this many products for each of its points.
enum { TRANSFORM_PRODUCTS = 24 };

static size_t part_start(const struct surface *surface, size_t part) {
    return part * surface->replica->count / surface->parts;
}

static void prepare_transforms(struct surface *surface, struct pool *pool) {
    const size_t longest = surface->replica->count / surface->parts + 1;
    const size_t size = fft_quick_size(max_size(longest + surface->width, 256));
    if (longest * surface->width < (size_t)3 * TRANSFORM_PRODUCTS * size)
        return;
    surface->correlator = correlator_create(size, pool);
    surface->prepared = POOL_ARRAY(pool, const float complex *, surface->parts);
    for (size_t part = 0; !pool->failed && part < surface->parts; part++)
        surface->prepared[part] = correlator_prepare(
            &surface->correlator, surface->replica->samples + part_start(surface, part),
            part_start(surface, part + 1) - part_start(surface, part), pool);
}

struct surface surface_create(const struct replica *replica, size_t lags, size_t side,
                              struct pool *pool) {
    const size_t parts = (size_t)ceil((double)(side + 1) / SURFACE_STEPS_PER_CELL / PART_CYCLES);
    struct surface surface = {
        .replica = replica,
        .lags = lags,
        .side = side,
        .shifts = 2 * side + 1,
        .width = (lags + COMBINE_MULTIPLE - 1) / COMBINE_MULTIPLE * COMBINE_MULTIPLE,
        .parts = max_size(side == 0 ? 1 : min_size(parts, replica->count), 1),
    };
    const size_t size = sizeof(float complex);
    surface.turns = pool_allocate_unzeroed(pool, surface.shifts * surface.parts, size);
    surface.samples = pool_allocate_unzeroed(pool, replica->count + surface.width, size);
    surface.partials = pool_allocate_unzeroed(pool, (surface.parts + 1) * surface.width, size);
    for (size_t part = 0; !pool->failed && part < surface.parts; part++) {
        const double cycles =
            (double)(part_start(&surface, part) + part_start(&surface, part + 1)) /
            (double)(2 * replica->count) / SURFACE_STEPS_PER_CELL;
        const float complex step = phasor(-cycles);
        float complex turn = phasor(cycles * (double)side);
        for (size_t shift = 0; shift < surface.shifts; shift++, turn *= step)
            surface.turns[shift * surface.parts + part] = turn;
    }
    prepare_transforms(&surface, pool);
    return surface;
}

static void correlate_parts(const struct surface *surface) {
    for (size_t part = 0, first = 0; part < surface->parts; part++) {
        const size_t end = part_start(surface, part + 1);
        float complex *partial = surface->partials + part * surface->width;
        if (surface->prepared) {
            fft_load(&surface->correlator.forward, surface->samples + first,
                     end - first + surface->width - 1);
            fft_run(&surface->correlator.forward);
            memcpy(partial, correlator_apply(&surface->correlator, surface->prepared[part]),
                   surface->width * sizeof *partial);
        } else {
            vector_combine(surface->samples + first, 1, surface->replica->samples + first,
                           end - first, surface->width, partial);
        }
        first = end;
    }
}

void surface_fill(const struct surface *surface, const struct baseband *white, size_t channel,
                  struct time_map map, double start_s, float *power) {
    const struct replica *replica = surface->replica;
    const size_t count = replica->count + surface->width;
    baseband_resample(white, channel, map, &replica->sampling, start_s, count, surface->samples);
    const double noise = vector_energy(surface->samples, count) / (double)count * replica->energy *
                         replica->sampling.rate_hz / replica->passed_hz;
    vector_scale(surface->samples, noise > 1e-30 ? (float)(1 / sqrt(noise)) : 0, count,
                 surface->samples);
    correlate_parts(surface);
    float complex *sums = surface->partials + surface->parts * surface->width;
    for (size_t shift = 0; shift < surface->shifts; shift++) {
        vector_combine(surface->partials, surface->width, surface->turns + shift * surface->parts,
                       surface->parts, surface->width, sums);
        vector_power(sums, surface->lags, power + shift * surface->lags);
    }
}
