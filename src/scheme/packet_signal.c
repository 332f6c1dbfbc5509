#include "scheme/packet_signal.h"

#include "base/numbers.h"

struct polyphase band_filter(double bandwidth_hz, double baseband_rate_hz, struct pool *pool) {
    const double width = bandwidth_hz / baseband_rate_hz;
    return interpolator_lowpass(width / 2, width, GRADE_RECEIVE, pool);
}

struct polyphase waveform_receive_filter(const struct waveform *waveform, double baseband_rate_hz,
                                         struct pool *pool) {
    return waveform->symbol_rate_hz > 0
               ? interpolator_pulse(waveform->rolloff, baseband_rate_hz / waveform->symbol_rate_hz,
                                    GRADE_RECEIVE, pool)
               : band_filter(waveform->bandwidth_hz, baseband_rate_hz, pool);
}

struct wander packet_signal_wander(const struct packet_signal *signal, double time_s) {
    if (signal->wander_count == 0)
        return (struct wander){.time_s = time_s};
    size_t low = 0;
    size_t high = signal->wander_count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(signal->wanders[middle].time_s <= time_s ? &low : &high) = middle;
    }
    const struct wander before = signal->wanders[low];
    const struct wander after = signal->wanders[high];
    const double share =
        low == high ? 0 : clamp((time_s - before.time_s) / (after.time_s - before.time_s), 0, 1);
    return (struct wander){time_s, before.delay_s + share * (after.delay_s - before.delay_s),
                           before.cfo_hz + share * (after.cfo_hz - before.cfo_hz)};
}

void packet_signal_read(const struct packet_signal *signal, size_t hydrophone, double delay_s,
                        double start_s, double rate_hz, size_t count, float complex *out) {
    const struct hydrophone *source = &signal->hydrophones[hydrophone];
    const struct time_map map = {source->map.origin_s + delay_s, source->map.scale};
    const struct sampling sampling = {signal->carrier_hz, signal->filter, rate_hz};
    baseband_resample(signal->baseband, source->channel, map, &sampling, start_s, count, out);
}

struct delay_span delay_profile_span(const struct delay_profile *profile, double longest_s) {
    const size_t width = min_size((size_t)(longest_s / profile->spacing_s) + 1, profile->count);
    double energy = 0;
    double most = -1;
    size_t last = 0;
    for (size_t i = 0; i < profile->count; i++) {
        energy += profile->power[i] - (i >= width ? (double)profile->power[i - width] : 0);
        if (energy > most * (1 + 1e-9)) {
            most = energy;
            last = i;
        }
    }
    if (most <= 0)
        return (struct delay_span){0, 0};
    size_t first = last + 1 - min_size(width, last + 1);
    while (first < last && profile->power[first] == 0)
        first++;
    return (struct delay_span){profile->first_s + (double)first * profile->spacing_s,
                               profile->first_s + (double)last * profile->spacing_s};
}
