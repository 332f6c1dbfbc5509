#include "scheme/packet_signal.h"

#include "base/numbers.h"

// A piece is resampled at one scale. At 1.5 m/s^2 and 30 kHz that is out by 0.003 cycles.
static const double PIECE_S = 0.03;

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

double packet_signal_warp_hz(const struct packet_signal *signal, size_t hydrophone, double time_s) {
    return -time_warp_at(&signal->hydrophones[hydrophone].warp, time_s).slope * signal->carrier_hz;
}

void packet_signal_read_along(const struct packet_signal *signal, size_t hydrophone,
                              const struct time_warp *extra, double start_s, double rate_hz,
                              size_t count, float complex *out) {
    const struct hydrophone *source = &signal->hydrophones[hydrophone];
    const struct sampling sampling = {signal->carrier_hz, signal->filter, rate_hz};
    const bool is_straight = source->warp.count <= 1 && extra->count <= 1;
    const size_t pieces = is_straight ? 1 : (size_t)ceil((double)count / rate_hz / PIECE_S);
    for (size_t piece = 0, first = 0; piece < pieces; piece++) {
        const size_t end = (piece + 1) * count / pieces;
        const double middle_s = start_s + (double)(first + end) / 2 / rate_hz;
        const struct time_map map =
            time_map_tangent(time_map_tangent(source->map, time_warp_at(&source->warp, middle_s)),
                             time_warp_at(extra, middle_s));
        baseband_resample(signal->baseband, source->channel, map, &sampling,
                          start_s + (double)first / rate_hz, end - first, out + first);
        first = end;
    }
}

void packet_signal_read(const struct packet_signal *signal, size_t hydrophone, double start_s,
                        double rate_hz, size_t count, float complex *out) {
    packet_signal_read_along(signal, hydrophone, &(struct time_warp){0}, start_s, rate_hz, count,
                             out);
}

void packet_signal_read_unwarped(const struct packet_signal *signal, size_t hydrophone,
                                 double time_s, double start_s, double rate_hz, size_t count,
                                 float complex *out) {
    const struct hydrophone *source = &signal->hydrophones[hydrophone];
    const struct time_map map = {source->map.origin_s + time_warp_at(&source->warp, time_s).delay_s,
                                 source->map.scale};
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
