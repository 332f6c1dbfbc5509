#include "trial/replica.h"

#include "base/numbers.h"

static double sweep_cycles(const struct element *element, double time_s) {
    const double start_hz = element->start_hz;
    if (element->kind != ELEMENT_HFM)
        return time_s *
               (start_hz + (element->stop_hz - start_hz) * time_s / (2 * element->duration_s));
    // The period is 1 / start_hz + slope t.
    const double slope = (1 / element->stop_hz - 1 / start_hz) / element->duration_s;
    return log1p(slope * start_hz * time_s) / slope;
}

static void draw_sweep(const struct element *element, double center_hz,
                       const struct envelope *out) {
    const size_t end = envelope_index(out, element_end_s(element));
    for (size_t i = envelope_index(out, element->start_s); i < end; i++) {
        const double time_s = (double)i / out->rate_hz;
        out->samples[i] =
            phasor(sweep_cycles(element, time_s - element->start_s) - center_hz * time_s);
    }
}

// The filter keeps what both rates can hold. Around a centre, that also removes the mirror image.
static void draw_file(const struct element *element, double center_hz, const struct envelope *out,
                      struct pool *pool) {
    const double reach_hz = fmax(element->stop_hz - center_hz, center_hz - element->start_hz);
    const double lower_rate_hz = fmin(element->rate_hz, out->rate_hz);
    const double pass_hz =
        center_hz == 0 ? 0.47 * lower_rate_hz : fmin(reach_hz, 0.47 * lower_rate_hz);
    const double stop_hz = center_hz == 0 ? 0.53 * lower_rate_hz
                                          : clamp(center_hz + element->start_hz, 1.05 * pass_hz,
                                                  lower_rate_hz - pass_hz);
    const struct polyphase filter = interpolator_lowpass(
        pass_hz / element->rate_hz, stop_hz / element->rate_hz, out->grade, pool);
    if (pool->failed)
        return;
    const struct interpolator_input input = {element->samples, element->sample_count,
                                             -center_hz * element->start_s,
                                             -center_hz / element->rate_hz};
    const size_t first = envelope_index(out, element->start_s);
    interpolate(&filter, &input,
                ((double)first / out->rate_hz - element->start_s) * element->rate_hz,
                element->rate_hz / out->rate_hz,
                envelope_index(out, element_end_s(element)) - first, out->samples + first);
}

void probe_draw(const struct element *element, double carrier_hz, double center_hz,
                const struct envelope *out, struct pool *pool) {
    if (element->kind == ELEMENT_FILE) {
        draw_file(element, center_hz, out, pool);
    } else if (element->kind == ELEMENT_M_SEQUENCE) {
        envelope_shape_pulses(out, element->samples, element->sample_count, element->start_s,
                              element->rate_hz, element->rolloff, pool);
        envelope_shift(out, carrier_hz - center_hz);
    } else {
        draw_sweep(element, center_hz, out);
    }
}

struct envelope probe_replica(const struct element *element, double carrier_hz, double center_hz,
                              double rate_hz, struct pool *pool) {
    struct element alone = *element;
    alone.start_s = 0;
    const struct envelope replica =
        envelope_create(element->duration_s, rate_hz, GRADE_RECEIVE, pool);
    if (!pool->failed)
        probe_draw(&alone, carrier_hz, center_hz, &replica, pool);
    return replica;
}
