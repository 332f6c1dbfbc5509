#include "sync/marker.h"

#include "base/numbers.h"
#include "dsp/correlator.h"
#include "dsp/wideband.h"
#include "transmit/probe.h"

enum { PIVOT_OVERSAMPLING = 8 };

static const double LONGEST_WHOLE_S = 0.3;
static const double SHORTEST_PART_S = 0.12;
static const double FEWEST_PART_CELLS = 200;

// Of its length: how far a marker's echoes can be told from what follows at once, be that its own
// repeat or the rest of a long signal.
static const double OVERLAPPED_ECHO_SHARE = 0.7;

static bool is_in_train(const struct packet_type *type, const struct element *element) {
    size_t repeats = 0;
    for (size_t i = 0; i < type->element_count && repeats < TRAIN_MARKERS; i++)
        repeats += elements_sound_alike(element, &type->elements[i]);
    return repeats == TRAIN_MARKERS;
}

bool element_is_marker(const struct packet_type *type, const struct element *element) {
    if (element->kind != ELEMENT_M_SEQUENCE && element->kind != ELEMENT_FILE)
        return element_is_chirp(element);
    if (is_in_train(type, element))
        return true;
    for (size_t i = 0; i < type->element_count; i++)
        if (element_is_chirp(&type->elements[i]))
            return false;
    return true;
}

struct element_parts element_parts(const struct packet_type *type, const struct element *element,
                                   struct pool *pool) {
    const double bandwidth_hz = element->stop_hz - element->start_hz;
    if (element_is_chirp(element) || element->duration_s <= LONGEST_WHOLE_S)
        return (struct element_parts){0, element->duration_s};
    struct pool scratch = {0};
    const struct envelope replica =
        probe_replica(element, type->waveform.carrier_hz, element->start_hz + bandwidth_hz / 2,
                      2 * bandwidth_hz, &scratch);
    const double least_s = fmax(SHORTEST_PART_S, FEWEST_PART_CELLS / bandwidth_hz);
    const struct wideband_window window =
        scratch.failed
            ? (struct wideband_window){replica.count, 0}
            : wideband_window(replica.samples, replica.count, (size_t)(least_s * replica.rate_hz));
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return (struct element_parts){(double)window.first / replica.rate_hz,
                                  window.length == replica.count
                                      ? element->duration_s
                                      : (double)window.length / replica.rate_hz};
}

const struct element *marker_part(const struct packet_type *type, const struct element *element,
                                  struct pool *pool) {
    const struct element_parts parts = element_parts(type, element, pool);
    struct element *part =
        parts.length_s < element->duration_s ? POOL_NEW(pool, struct element) : NULL;
    if (!part)
        return element;
    const size_t first = (size_t)(parts.first_s * element->rate_hz);
    *part = *element;
    part->samples += first;
    part->sample_count =
        min_size((size_t)(parts.length_s * element->rate_hz), element->sample_count - first);
    part->start_s += (double)first / element->rate_hz;
    part->duration_s = (double)part->sample_count / element->rate_hz;
    return part;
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

// The nearest element that is not silence, one way or the other; NULL at the packet's end.
static const struct element *neighbour_of(const struct packet_type *type,
                                          const struct element *element, ptrdiff_t step) {
    for (ptrdiff_t i = element - type->elements + step;
         i >= 0 && i < (ptrdiff_t)type->element_count; i += step)
        if (type->elements[i].kind != ELEMENT_SILENCE)
            return &type->elements[i];
    return NULL;
}

static void measure_gaps(struct marker *marker, const struct packet_type *type,
                         const struct element *whole) {
    const struct element *element = marker->element;
    const struct element *before = neighbour_of(type, whole, -1);
    const struct element *after = neighbour_of(type, whole, 1);
    const bool is_part = element != whole;
    marker->quiet_before_s = before ? whole->start_s - element_end_s(before) : INFINITY;
    marker->quiet_after_s = is_part ? 0 : after ? after->start_s - element_end_s(whole) : INFINITY;
    marker->clear_after_s = marker->quiet_after_s;
    if (is_part || (after && elements_sound_alike(whole, after)))
        marker->clear_after_s += OVERLAPPED_ECHO_SHARE * element->duration_s;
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
                            const struct element *whole, const struct element *element,
                            double center_hz, double rate_hz, struct pool *pool) {
    struct marker marker = {
        .element = element,
        .pivot_s = element->start_s + shape->pivot_s,
        .replica = probe_replica(element, shape->carrier_hz, center_hz, rate_hz, pool),
    };
    measure_gaps(&marker, type, whole);
    marker.tapered = pool->failed ? NULL : taper(element, &marker.replica, pool);
    struct pool scratch = {0};
    if (!pool->failed)
        marker.sidelobe_share = highest_sidelobe(&marker, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    return marker;
}
