#include "transmit/probe.h"

#include "base/numbers.h"

static const double LONGEST_TAIL_CHIPS = 200;

void probe_add(const struct element *element, double carrier_hz, double center_hz, float peak,
               const struct envelope *out, struct pool *pool) {
    // Drawn on its own, with room for the tails of pulses.
    const double tail_s =
        element->kind == ELEMENT_M_SEQUENCE ? LONGEST_TAIL_CHIPS / element->rate_hz : 0;
    const size_t first = (size_t)floor(fmax(element->start_s - tail_s, 0) * out->rate_hz);
    const double first_s = (double)first / out->rate_hz;
    struct element moved = *element;
    moved.start_s -= first_s;
    struct pool scratch = {0};
    const struct envelope alone =
        envelope_create(element_end_s(&moved) + tail_s, out->rate_hz, out->grade, &scratch);
    if (!scratch.failed) {
        probe_draw(&moved, carrier_hz, center_hz, &alone, &scratch);
        const float largest = envelope_peak(&alone, center_hz == 0);
        const double cycles =
            ((element->kind == ELEMENT_M_SEQUENCE ? carrier_hz : 0) - center_hz) * first_s;
        if (largest > 0 && first < out->count)
            vector_add_scaled(alone.samples, peak / largest * phasor(cycles),
                              min_size(alone.count, out->count - first), out->samples + first);
    }
    pool->failed |= scratch.failed;
    pool_release(&scratch);
}
