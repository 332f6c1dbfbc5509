#include "sync/bank.h"

#include "base/numbers.h"
#include "transmit/probe.h"

enum { MOST_MEMBERS = 512 };

struct builder {
    struct baseband replica; // the marker, as if it were a recording
    struct polyphase filter;
    const struct correlator *correlator;
    size_t length;
    float complex *scaled; // [length]
};

size_t bank_length(const struct marker_shape *shape, double max_scale, double rate_hz) {
    return (size_t)ceil(shape->element->duration_s * rate_hz / (1 - max_scale)) + 1;
}

// Undoing the opposite Doppler applies this one.
static void apply_scale(const struct builder *builder, double scale) {
    const struct sampling sampling = {builder->replica.center_hz, &builder->filter,
                                      builder->replica.rate_hz};
    baseband_resample(&builder->replica, 0, (struct time_map){0, 1 / (1 + scale) - 1}, &sampling, 0,
                      builder->length, builder->scaled);
}

static float peak_power(const struct builder *builder, const float complex *unscaled,
                        double scale) {
    apply_scale(builder, scale);
    fft_load(&builder->correlator->forward, builder->scaled, builder->length);
    fft_run(&builder->correlator->forward);
    const float complex *correlation = correlator_apply(builder->correlator, unscaled);
    float peak = 0;
    for (size_t lag = 0; lag < builder->correlator->forward.size; lag++)
        peak = fmaxf(peak, power_of(correlation[lag]));
    return peak;
}

static size_t members_needed(const struct builder *builder, double max_scale, struct pool *pool) {
    const float complex *unscaled = correlator_prepare(
        builder->correlator, builder->replica.samples, builder->replica.count, pool);
    if (!unscaled)
        return 0;
    const float matched = peak_power(builder, unscaled, 0);
    size_t count = 1;
    while (count < MOST_MEMBERS &&
           peak_power(builder, unscaled, max_scale / (double)count) < matched / 2)
        count += 1 + count / 4;
    return count;
}

struct bank bank_create(const struct marker_shape *shape, double max_scale,
                        const struct baseband *baseband, const struct correlator *correlator,
                        struct pool *pool) {
    struct pool scratch = {0};
    const struct envelope replica = probe_replica(shape->element, shape->carrier_hz,
                                                  baseband->center_hz, baseband->rate_hz, &scratch);
    struct builder builder = {
        .replica = {.rate_hz = baseband->rate_hz,
                    .center_hz = baseband->center_hz,
                    .channels = 1,
                    .count = replica.count,
                    .capacity = replica.count,
                    .samples = replica.samples},
        .filter = interpolator_lowpass(0.35, 0.65, GRADE_RECEIVE, &scratch),
        .correlator = correlator,
        .length = bank_length(shape, max_scale, baseband->rate_hz),
    };
    builder.scaled = POOL_ARRAY(&scratch, float complex, builder.length);
    struct bank bank = {.max_scale = max_scale};
    bank.count = scratch.failed ? 0 : members_needed(&builder, max_scale, &scratch);
    bank.prepared = POOL_ARRAY(pool, const float complex *, bank.count);
    pool->failed |= scratch.failed;
    for (size_t member = 0; !pool->failed && member < bank.count; member++) {
        apply_scale(&builder, bank_scale(&bank, member));
        bank.prepared[member] =
            correlator_prepare(correlator, builder.scaled, builder.length, pool);
    }
    pool_release(&scratch);
    return bank;
}
