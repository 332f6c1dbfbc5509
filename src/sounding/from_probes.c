#include "sounding/from_probes.h"

#include "base/numbers.h"
#include "dsp/deconvolver.h"
#include "dsp/wideband.h"
#include "sounding/from_tone.h"
#include "transmit/probe.h"

static const char *const SOURCES[] = {[ELEMENT_LFM] = "lfm",
                                      [ELEMENT_HFM] = "hfm",
                                      [ELEMENT_M_SEQUENCE] = "m-sequence",
                                      [ELEMENT_FILE] = "file"};

// Around the paths that the marker showed: in cells of 1 / bandwidth, and as a share of their span.
static const double MARGIN_CELLS = 12;
static const double MARGIN_SHARE = 0.15;

// A window of a long signal holds this many samples for each tap.
enum { ROWS_PER_TAP = 3 };

// The elements that make one sounding, for each transmitter that sends any.
struct series {
    size_t transmitters;
    size_t numbers[MAX_TRANSMITTERS];
    const struct element **elements[MAX_TRANSMITTERS];
    size_t counts[MAX_TRANSMITTERS];
    size_t times;
    double spacing_s; // infinite for a single element
};

static bool is_in_recording(const struct packet *packet, const struct element *element) {
    const double edge_s = element->duration_s / 50;
    return packet_time_s(packet, element->start_s) >= packet->view_from_s - edge_s &&
           packet_time_s(packet, element_end_s(element)) <= packet->sound.recorded_s + edge_s;
}

// Takes the longest evenly spaced run from each transmitter's first element, marking those `used`.
static struct series gather_series(const struct packet *packet, const struct element *first,
                                   bool *used, struct pool *pool) {
    const struct packet_type *type = packet->signature->type;
    struct series series = {.times = SIZE_MAX, .spacing_s = INFINITY};
    for (size_t j = 0; j < type->waveform.transmitters; j++) {
        const struct element **elements =
            POOL_ARRAY(pool, const struct element *, type->element_count);
        size_t count = 0;
        for (const struct element *element = first;
             elements && element < type->elements + type->element_count; element++) {
            if (used[element - type->elements] || element->transmitter != j ||
                !elements_sound_alike(first, element) || !is_in_recording(packet, element))
                continue;
            const double gap_s = count > 0 ? element->start_s - elements[count - 1]->start_s : NAN;
            if (fabs(gap_s - series.spacing_s) > gap_s / 100 && !isinf(series.spacing_s))
                break;
            series.spacing_s = fmin(series.spacing_s, gap_s);
            used[element - type->elements] = true;
            elements[count++] = element;
        }
        if (count == 0)
            continue;
        series.times = min_size(series.times, count);
        series.numbers[series.transmitters] = j;
        series.counts[series.transmitters] = count;
        series.elements[series.transmitters++] = elements;
    }
    return series;
}

static struct axis_grid delay_axis(const struct packet *packet, double longest_s) {
    struct delay_span span = {0, 0};
    for (size_t h = 0; h < packet->signal.hydrophone_count; h++) {
        const struct delay_span own =
            delay_profile_span(&packet->signal.hydrophones[h].profile, fmin(longest_s, 1));
        const double lead_s = packet->leads_s[h];
        span = (struct delay_span){fmin(span.from_s, own.from_s - lead_s),
                                   fmax(span.to_s, own.to_s - lead_s)};
    }
    const double rate_hz = packet->signature->sampling.rate_hz;
    const double margin_s =
        MARGIN_CELLS / packet->signature->bandwidth_hz + MARGIN_SHARE * (span.to_s - span.from_s);
    const double first = floor(fmax(span.from_s - margin_s, -longest_s / 2) * rate_hz);
    const double count = fmin(ceil((span.to_s + margin_s) * rate_hz) - first, longest_s * rate_hz);
    return (struct axis_grid){(size_t)fmax(count, 2), first / rate_hz, 1 / rate_hz};
}

// What one transmitter sent of the series, from the packet's start.
static struct envelope draw_reference(const struct packet *packet, const struct series *series,
                                      size_t index, struct pool *pool) {
    const struct signature *signature = packet->signature;
    const struct sampling *sampling = &signature->sampling;
    const struct envelope whole =
        envelope_create(signature->type->duration_s, sampling->rate_hz, GRADE_RECEIVE, pool);
    for (size_t i = 0; !pool->failed && i < series->counts[index]; i++)
        probe_add(series->elements[index][i], signature->type->waveform.carrier_hz,
                  sampling->center_hz, 1, &whole, pool);
    return whole;
}

// Each measurement takes `rows` samples from a start in the packet.
struct measurement_plan {
    size_t rows;
    size_t per_element;
};

// A long signal that fills the band all the time gives a measurement every half window.
static struct measurement_plan plan_measurements(const struct series *series,
                                                 const struct envelope *reference, size_t taps) {
    const size_t first = envelope_index(reference, series->elements[0][0]->start_s);
    const size_t length = envelope_index(reference, element_end_s(series->elements[0][0])) - first;
    const size_t window =
        wideband_window(reference->samples + first, length, max_size(ROWS_PER_TAP * taps, 128))
            .length;
    if (series->times == 1 && 4 * window <= length)
        return (struct measurement_plan){window, (length - taps - window) / (window / 2) + 1};
    return (struct measurement_plan){
        (size_t)fmin((double)(length + taps), series->spacing_s * reference->rate_hz), 1};
}

static void measure_transmitter(const struct packet *packet, const struct series *series,
                                size_t index, struct measurement_plan plan,
                                const struct envelope *reference, struct sounding *sounding,
                                struct pool *pool) {
    const size_t taps = sounding->delays.count;
    struct deconvolver deconvolver =
        deconvolver_create(plan.rows, taps, reference->rate_hz / sounding->bandwidth_hz, pool);
    float complex *samples = POOL_ARRAY(pool, float complex, plan.rows);
    for (size_t time = 0; !pool->failed && time < sounding->times.count; time++) {
        const struct element *element = series->elements[index][time / plan.per_element];
        const size_t newest = envelope_index(reference, element->start_s) +
                              (plan.per_element > 1 ? taps + time * (plan.rows / 2) : 0);
        deconvolver_set_reference(&deconvolver, reference->samples, reference->count, newest);
        for (size_t h = 0; h < sounding->hydrophones; h++) {
            const struct hydrophone *hydrophone = &packet->signal.hydrophones[h];
            baseband_resample(
                &packet->sound, hydrophone->channel, hydrophone->map, &packet->signature->sampling,
                (double)newest / reference->rate_hz + sounding->delays.first + packet->leads_s[h],
                plan.rows, samples);
            const double noise =
                deconvolve(&deconvolver, samples,
                           sounding_response(sounding, time, h * sounding->transmitters + index));
            sounding->tap_noise[h] +=
                noise / (double)(sounding->times.count * sounding->transmitters);
        }
    }
}

static void sound_series(const struct packet *packet, const struct series *series,
                         struct soundings *list, struct pool *pool, struct pool *scratch) {
    const struct element *first = series->elements[0][0];
    struct sounding sounding = {
        .source = SOURCES[first->kind],
        .center_hz = packet->signature->sampling.center_hz,
        .bandwidth_hz = fabs(first->stop_hz - first->start_hz),
        .hydrophones = packet->signal.hydrophone_count,
        .transmitters = series->transmitters,
        .delays = delay_axis(packet, 0.9 * series->spacing_s),
    };
    struct envelope reference = draw_reference(packet, series, 0, scratch);
    if (scratch->failed)
        return;
    const struct measurement_plan plan =
        plan_measurements(series, &reference, sounding.delays.count);
    const double window_s = (double)plan.rows / reference.rate_hz;
    sounding.times =
        plan.per_element > 1
            ? (struct axis_grid){plan.per_element,
                                 first->start_s +
                                     (double)sounding.delays.count / reference.rate_hz +
                                     window_s / 2,
                                 floor((double)plan.rows / 2) / reference.rate_hz}
            : (struct axis_grid){series->times, first->start_s + first->duration_s / 2,
                                 isinf(series->spacing_s) ? first->duration_s : series->spacing_s};
    sounding_allocate(&sounding, &packet->signal, pool);
    if (pool->failed)
        return;
    for (size_t index = 0; !scratch->failed && index < series->transmitters; index++) {
        sounding.transmitter_numbers[index] = (double)series->numbers[index];
        if (index > 0)
            reference = draw_reference(packet, series, index, scratch);
        measure_transmitter(packet, series, index, plan, &reference, &sounding, scratch);
    }
    soundings_add(list, &sounding, pool);
}

void sound_probes(const struct packet *packet, struct soundings *list, struct pool *pool) {
    const struct packet_type *type = packet->signature->type;
    bool *used = POOL_ARRAY(pool, bool, type->element_count);
    for (size_t i = 0; !pool->failed && i < type->element_count; i++) {
        const struct element *element = &type->elements[i];
        if (used[i] || !element_is_probe(element) || !is_in_recording(packet, element))
            continue;
        struct pool scratch = {0};
        if (element->kind == ELEMENT_TONE) {
            sound_tone(packet, element, list, pool, &scratch);
        } else {
            const struct series series = gather_series(packet, element, used, &scratch);
            if (series.transmitters > 0 && !scratch.failed)
                sound_series(packet, &series, list, pool, &scratch);
        }
        pool->failed |= scratch.failed;
        pool_release(&scratch);
    }
}
