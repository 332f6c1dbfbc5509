#include "sync/marker.h"

#include "base/numbers.h"
#include "dsp/correlator.h"
#include "transmit/probe.h"

#include <string.h>

enum { PIVOT_OVERSAMPLING = 8 };

bool element_is_marker(const struct packet_type *type, const struct element *element) {
    if (element->kind != ELEMENT_M_SEQUENCE && element->kind != ELEMENT_FILE)
        return element_is_chirp(element);
    for (size_t i = 0; i < type->element_count; i++)
        if (element_is_chirp(&type->elements[i]))
            return false;
    return true;
}

bool marker_shape_matches(const struct marker_shape *shape, const struct packet_type *type,
                          const struct element *element) {
    const struct element *known = shape->element;
    return known->kind == element->kind && known->start_hz == element->start_hz &&
           known->stop_hz == element->stop_hz && known->duration_s == element->duration_s &&
           (element->kind != ELEMENT_M_SEQUENCE ||
            shape->carrier_hz == type->waveform.carrier_hz) &&
           known->sample_count == element->sample_count &&
           (element->sample_count == 0 ||
            memcmp(known->samples, element->samples,
                   element->sample_count * sizeof *element->samples) == 0);
}

// Of the passband's analytic signal, per sample.
static double complex derivative_at(const struct envelope *replica, double center_hz, size_t i) {
    const float complex *x = replica->samples;
    return (8 * (x[i + 1] - x[i - 1]) - (x[i + 2] - x[i - 2])) / 12 +
           2 * M_PI * I * center_hz / replica->rate_hz * x[i];
}

// A scale a adds a t s'(t) to the signal, and a shift d adds d s'(t). The pivot is the d / a that
// fits best when the phase is left free. For a linear chirp it is T / 2 + centre / sweep rate.
static double find_pivot_s(const struct envelope *replica, double center_hz) {
    double complex along = 0;
    double energy = 0;
    for (size_t i = 2; i + 2 < replica->count; i++) {
        along += derivative_at(replica, center_hz, i) * conjf(replica->samples[i]);
        energy += power_of(replica->samples[i]);
    }
    double moment = 0;
    double spread = 0;
    for (size_t i = 2; i + 2 < replica->count; i++) {
        const double complex derivative = derivative_at(replica, center_hz, i);
        const double complex across = derivative - along / energy * replica->samples[i];
        moment += (double)i * creal(derivative * conj(across));
        spread += creal(across * conj(across));
    }
    return spread > 0 ? moment / spread / replica->rate_hz : 0;
}

struct marker_shape marker_shape_create(const struct packet_type *type,
                                        const struct element *element, struct pool *pool) {
    struct marker_shape shape = {element, type->waveform.carrier_hz, 0};
    const double center_hz = (element->start_hz + element->stop_hz) / 2;
    struct pool scratch = {0};
    const struct envelope replica =
        probe_replica(element, shape.carrier_hz, center_hz,
                      PIVOT_OVERSAMPLING * marker_shape_bandwidth_hz(&shape), &scratch);
    if (!scratch.failed)
        shape.pivot_s = find_pivot_s(&replica, center_hz);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return shape;
}

static double silence_beside(const struct packet_type *type, const struct element *element,
                             ptrdiff_t step) {
    double silence_s = 0;
    for (ptrdiff_t i = element - type->elements + step;
         i >= 0 && i < (ptrdiff_t)type->element_count; i += step) {
        if (type->elements[i].kind != ELEMENT_SILENCE)
            return silence_s;
        silence_s += type->elements[i].duration_s;
    }
    return INFINITY;
}

// A chirp's time is its frequency, so Hamming's window on it lowers the sidelobes.
static const float complex *taper(const struct element *element, const struct envelope *replica,
                                  struct pool *pool) {
    if (!element_is_chirp(element))
        return replica->samples;
    float complex *tapered = POOL_ARRAY(pool, float complex, replica->count);
    for (size_t i = 0; tapered && i < replica->count; i++) {
        double place = ((double)i + 0.5) / (double)replica->count;
        if (element->kind == ELEMENT_HFM)
            place *= element->start_hz /
                     (element->stop_hz + place * (element->start_hz - element->stop_hz));
        tapered[i] = replica->samples[i] * (float)(0.54 - 0.46 * cos(2 * M_PI * place));
    }
    return tapered;
}

static double highest_sidelobe(const struct marker *marker, struct pool *pool) {
    const size_t length = marker->replica.count;
    const struct correlator correlator = correlator_create(fft_quick_size(2 * length), pool);
    const float complex *prepared = correlator_prepare(&correlator, marker->tapered, length, pool);
    if (pool->failed)
        return 0;
    fft_load(&correlator.forward, marker->replica.samples, length);
    fft_run(&correlator.forward);
    const float complex *lobes = correlator_apply(&correlator, prepared);
    const size_t size = correlator.forward.size;
    size_t edge = 1;
    while (edge < length && power_of(lobes[edge]) < power_of(lobes[edge - 1]))
        edge++;
    float highest = 0;
    for (size_t lag = edge; lag < length; lag++)
        highest = fmaxf(highest, fmaxf(power_of(lobes[lag]), power_of(lobes[size - lag])));
    return highest / power_of(lobes[0]);
}

struct marker marker_create(const struct packet_type *type, const struct marker_shape *shape,
                            const struct element *element, double center_hz, double rate_hz,
                            struct pool *pool) {
    struct marker marker = {
        .element = element,
        .pivot_s = element->start_s + shape->pivot_s,
        .quiet_before_s = silence_beside(type, element, -1),
        .quiet_after_s = silence_beside(type, element, 1),
        .replica = probe_replica(element, shape->carrier_hz, center_hz, rate_hz, pool),
    };
    marker.tapered = pool->failed ? NULL : taper(element, &marker.replica, pool);
    struct pool scratch = {0};
    if (!pool->failed)
        marker.sidelobe_share = highest_sidelobe(&marker, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return marker;
}
