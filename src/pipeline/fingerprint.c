#include "pipeline/fingerprint.h"

#include "base/hash.h"

#include <inttypes.h>
#include <math.h>

enum { PLACES = 8, STRETCH_FRAMES = 512, HEAD_FRAMES = 1 << 16, RANGE_PLACES = 64 };

// Rounded, since the nodes of a cluster may differ in a last bit.
static uint64_t hash_thousandths(uint64_t hash, double value) {
    const int64_t rounded = isfinite(value) ? llround(1000 * value) : INT64_MIN;
    return hash_bytes(hash, &rounded, sizeof rounded);
}

const char *fingerprint_of_recording(const struct recording *recording, struct pool *pool) {
    const size_t samples = STRETCH_FRAMES * recording->channels;
    float *frames = POOL_ARRAY(pool, float, samples);
    uint64_t hash = hash_bytes(HASH_START, &recording->frames, sizeof recording->frames);
    // In a set, a later file that is damaged would fail a run that has no need of it.
    const int64_t span =
        recording->faults && recording->frames > HEAD_FRAMES ? HEAD_FRAMES : recording->frames;
    for (int64_t place = 0; frames && place < PLACES; place++) {
        struct error ignored;
        if (recording_read(recording, span / PLACES * place, STRETCH_FRAMES, frames, &ignored))
            hash = hash_bytes(hash, frames, samples * sizeof *frames);
    }
    return pool_format(pool, "%016" PRIx64, hash);
}

const char *fingerprint_of_geometry(const struct geometry *geometry, double duration_s,
                                    struct pool *pool) {
    uint64_t hash = hash_thousandths(HASH_START, geometry->start_utc_s);
    for (int place = 0; place <= RANGE_PLACES; place++)
        hash =
            hash_thousandths(hash, geometry_range_m(geometry, duration_s * place / RANGE_PLACES));
    return pool_format(pool, "%016" PRIx64, hash);
}
