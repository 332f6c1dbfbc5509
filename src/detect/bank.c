#include "detect/bank.h"

#include "base/numbers.h"

enum { MOST_MEMBERS = 512 };

// A wrong scale spreads a chirp's peak over a few cells, which the detector's windows gather again.
// The loss then reaches 3 dB at this many times the error.
static const double REGATHERED_FACTOR = 2.5;

size_t bank_count(const struct replica *replica, double max_scale) {
    return (size_t)clamp(ceil(max_scale / (replica->scale_tolerance * sqrt(M_LN2))), 1,
                         MOST_MEMBERS);
}

size_t bank_detection_count(const struct replica *replica, double max_scale) {
    const size_t count = bank_count(
        replica, max_scale / (replica_is_doppler_tolerant(replica) ? REGATHERED_FACTOR : 1));
    return count + (count % 2 == 0);
}

size_t bank_length(const struct replica *replica, double max_scale) {
    return (size_t)ceil((double)replica->drawn.count / (1 - max_scale)) + 1;
}

struct bank bank_create(const struct replica *replica, double max_scale,
                        const struct search_band *band, const struct correlator *correlator,
                        struct pool *pool) {
    struct pool scratch = {0};
    const struct polyphase filter = interpolator_lowpass(0.35, 0.65, GRADE_RECEIVE, &scratch);
    const struct sampling sampling = {band->center_hz, &filter, band->rate_hz};
    const size_t length = bank_length(replica, max_scale);
    float complex *scaled = POOL_ARRAY(&scratch, float complex, length);
    struct bank bank = {bank_detection_count(replica, max_scale), max_scale, NULL};
    bank.prepared = POOL_ARRAY(pool, const float complex *, bank.count);
    pool->failed |= scratch.failed;
    for (size_t member = 0; !pool->failed && member < bank.count; member++) {
        // Undoing the opposite Doppler applies this one.
        const struct time_map map = {0, 1 / (1 + bank_scale(bank.count, max_scale, member)) - 1};
        baseband_resample(&replica->drawn, 0, map, &sampling, 0, length, scaled);
        const double noise = vector_energy(scaled, length) * band->rate_hz / band->bandwidth_hz;
        vector_scale(scaled, (float)(1 / sqrt(noise)), length, scaled);
        bank.prepared[member] = correlator_prepare(correlator, scaled, length, pool);
    }
    pool_release(&scratch);
    return bank;
}
