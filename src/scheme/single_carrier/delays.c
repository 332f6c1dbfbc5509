#include "scheme/single_carrier/delays.h"

#include "base/numbers.h"

enum { MARGIN_TAPS = 4, MOST_UNKNOWNS = 1024 };

struct tap_window marker_window(const struct reception *reception, size_t most) {
    const double rate_hz = reception->waveform->symbol_rate_hz;
    const size_t margin = min_size(MARGIN_TAPS, (most - 1) / 4);
    double from = 0;
    double to = 0;
    for (size_t h = 0; h < reception->signal->hydrophone_count; h++) {
        const struct delay_span span = delay_profile_span(
            &reception->signal->hydrophones[h].profile, (double)(most - 1 - 2 * margin) / rate_hz);
        from = fmin(from, span.from_s * rate_hz);
        to = fmax(to, span.to_s * rate_hz);
    }
    const double count = ceil(to) - floor(from) + (double)(2 * margin + 1);
    const double shrink = fmin((double)most / count, 1);
    return (struct tap_window){(int64_t)((floor(from) - (double)margin) * shrink),
                               (size_t)fmin(count, (double)most)};
}

size_t most_trained_taps(const struct waveform *waveform) {
    const struct single_carrier *parameters = waveform->parameters;
    const size_t transmitters = waveform->transmitters;
    return max_size(min_size(3 * parameters->training_symbols / (2 * transmitters + 2),
                             MOST_UNKNOWNS / transmitters),
                    1);
}

struct tap_window tap_window_widen(struct tap_window window, size_t count) {
    return (struct tap_window){window.first - (int64_t)((count - window.count) / 4), count};
}

struct tap_window tap_window_join(struct tap_window a, struct tap_window b) {
    const int64_t first = a.first < b.first ? a.first : b.first;
    return (struct tap_window){
        first, max_size((size_t)(a.first - first) + a.count, (size_t)(b.first - first) + b.count)};
}

struct tap_window tap_window_common(struct tap_window a, struct tap_window b) {
    const int64_t first = a.first > b.first ? a.first : b.first;
    return (struct tap_window){
        first, min_size(a.count - (size_t)(first - a.first), b.count - (size_t)(first - b.first))};
}
