#include "scheme/packet_signal.h"

#include "base/numbers.h"

// A piece is resampled at one scale. The shortest is out by 0.003 cycles at 1.5 m/s^2 and 30 kHz,
// and a longer one is taken where the warp bends so little that it is out by no more.
static const double SHORTEST_PIECE_S = 0.03;
static const double LONGEST_PIECE_S = 0.25;
static const double PIECE_ERROR_CYCLES = 0.003;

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

// By the midpoint rule on the slope, since the delay may jump.
double packet_signal_warp_hz(const struct packet_signal *signal, size_t hydrophone, double start_s,
                             double duration_s) {
    enum { POINTS = 4 };
    double slope = 0;
    for (int i = 0; i < POINTS; i++)
        slope += time_warp_at(&signal->hydrophones[hydrophone].warp,
                              start_s + duration_s * (i + 0.5) / POINTS)
                     .slope /
                 POINTS;
    return -slope * signal->carrier_hz;
}

static bool is_straight(const struct time_warp *warp, double from_s, double to_s,
                        double carrier_hz) {
    const struct warp_point middle = time_warp_at(warp, (from_s + to_s) / 2);
    const double rise_s = middle.slope * (to_s - from_s) / 2;
    return fabs(time_warp_at(warp, from_s).delay_s - middle.delay_s + rise_s) * carrier_hz <
               PIECE_ERROR_CYCLES &&
           fabs(time_warp_at(warp, to_s).delay_s - middle.delay_s - rise_s) * carrier_hz <
               PIECE_ERROR_CYCLES;
}

void packet_signal_read_along(const struct packet_signal *signal, size_t hydrophone,
                              const struct time_warp *extra, double start_s, double rate_hz,
                              size_t count, float complex *out) {
    const struct hydrophone *source = &signal->hydrophones[hydrophone];
    const struct sampling sampling = {signal->carrier_hz, signal->filter, rate_hz};
    const bool has_knots = source->warp.count > 1 || extra->count > 1;
    const size_t shortest = (size_t)ceil(SHORTEST_PIECE_S * rate_hz);
    for (size_t first = 0; first < count;) {
        const double from_s = start_s + (double)first / rate_hz;
        size_t length =
            has_knots ? min_size(count - first, (size_t)ceil(LONGEST_PIECE_S * rate_hz)) : count;
        while (length > shortest && has_knots &&
               !(is_straight(&source->warp, from_s, from_s + (double)length / rate_hz,
                             signal->carrier_hz) &&
                 is_straight(extra, from_s, from_s + (double)length / rate_hz, signal->carrier_hz)))
            length = (length + 1) / 2;
        const size_t end = first + length;
        const double middle_s = start_s + (double)(first + end) / 2 / rate_hz;
        const struct time_map map =
            time_map_tangent(hydrophone_map_at(source, middle_s), time_warp_at(extra, middle_s));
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
    size_t begin = 0;
    size_t end = profile->count;
    while (begin < end && profile->power[begin] == 0)
        begin++;
    while (begin < end && profile->power[end - 1] == 0)
        end--;
    for (size_t i = begin; i < end; i++) {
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
