#include "scheme/iterative/timeline.h"

#include "base/numbers.h"
#include "dsp/fft.h"

// Paths move during a packet, and the marker does not show the faint ones.
static const double MARGIN_TAPS = 24;
static const double MARGIN_SHARE = 0.25;

static const double LONGEST_SPAN_S = 0.3;

// Of the wanted hop. It then grows to fill a quick transform.
static const double LEAST_HOP_SHARE = 0.85;

static struct tap_window choose_window(const struct reception *reception, double rate_hz,
                                       double least_span_s) {
    struct delay_span span = {0, 0};
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
        const struct delay_span own =
            delay_profile_span(&reception->signal->hydrophones[h].profile, LONGEST_SPAN_S);
        span = (struct delay_span){fmin(span.from_s, own.from_s), fmax(span.to_s, own.to_s)};
    }
    const double margin_s = MARGIN_TAPS / rate_hz + MARGIN_SHARE * (span.to_s - span.from_s);
    span.to_s = fmax(span.to_s + margin_s, span.from_s + fmin(least_span_s, LONGEST_SPAN_S));
    // Other transmitters may be nearer than the marker's.
    span.from_s -=
        fmax(MARGIN_TAPS / rate_hz,
             (span.to_s - span.from_s) / (reception->waveform->transmitters > 1 ? 6 : 24));
    return (struct tap_window){llround(span.from_s * rate_hz),
                               (size_t)((span.to_s - span.from_s) * rate_hz)};
}

struct timeline timeline_create(const struct reception *reception, double rate_hz,
                                double wanted_hop_s, double least_span_s) {
    const struct waveform *waveform = reception->waveform;
    const struct tap_window window = choose_window(reception, rate_hz, least_span_s);
    // A transform of twice the taps also holds their correlation.
    const size_t size = fft_quick_size(
        window.count +
        2 * max_size((size_t)(LEAST_HOP_SHARE * wanted_hop_s * rate_hz), (window.count + 1) / 2));
    const size_t hop = (size - window.count) / 2;
    const double first_s =
        waveform_block_start_s(waveform, reception->blocks.first) - waveform->training_s;
    const double end_s =
        waveform_block_start_s(waveform, reception->blocks.end - 1) + waveform->block_s;
    const size_t samples = (size_t)ceil((end_s - first_s) * rate_hz);
    const size_t inner = max_size((samples + hop / 2) / hop, 1);
    // The packet lies evenly between the outer knots.
    const size_t lead = hop + ((inner + 1) * hop - samples) / 2;
    return (struct timeline){
        .rate_hz = rate_hz,
        .band_share = fmin(waveform->bandwidth_hz / rate_hz, 1),
        .origin_s = first_s - (double)lead / rate_hz,
        .hop = hop,
        .knots = inner + 2,
        .window = window,
        .size = size,
        .transmitters = waveform->transmitters,
    };
}

void timeline_add_windowed(const struct timeline *timeline, const float complex *values,
                           float complex *out) {
    const size_t hop = timeline->hop;
    vector_add_ramped(values, 0, 1 / (float)hop, hop, out);
    vector_add_ramped(values + hop, 1, -1 / (float)hop, hop, out + hop);
}
