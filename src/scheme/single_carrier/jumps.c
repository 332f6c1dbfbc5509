#include "scheme/single_carrier/jumps.h"

#include "base/numbers.h"

// A moved jump's size is left to the known signals, to within so many symbols.
static const double JUMP_ERROR_SYMBOLS = 4;

// The jump that ends at this knot, or 0.
static double jump_at_s(const struct steps *steps, const struct time_warp *warp, size_t knot) {
    const size_t last_training = (steps->symbols - 1) / steps->period * steps->period;
    const struct warp_point *point = &warp->knots[knot];
    return knot > 0 && point->time_s == point[-1].time_s &&
                   point->time_s > steps_time_s(steps, (double)steps->training) &&
                   point->time_s < steps_time_s(steps, (double)last_training + 1)
               ? point->delay_s - point[-1].delay_s
               : 0;
}

static double jumps_until_s(const struct steps *steps, const struct time_warp *warp,
                            double time_s) {
    double sum_s = 0;
    for (size_t knot = 0;
         steps->has_jumps && knot < warp->count && warp->knots[knot].time_s <= time_s; knot++)
        sum_s += jump_at_s(steps, warp, knot);
    return sum_s;
}

struct packet_signal signal_without_jumps(const struct steps *steps, double anchor_s,
                                          struct pool *pool) {
    struct packet_signal signal = *steps->reception->signal;
    if (!steps->has_jumps)
        return signal;
    struct hydrophone *hydrophones = POOL_ARRAY(pool, struct hydrophone, signal.hydrophone_count);
    for (size_t h = 0; hydrophones && h < signal.hydrophone_count; h++) {
        const struct time_warp *warp = &signal.hydrophones[h].warp;
        struct warp_point *knots = POOL_ARRAY(pool, struct warp_point, warp->count);
        double shift_s = jumps_until_s(steps, warp, anchor_s);
        for (size_t knot = 0; knots && knot < warp->count; knot++) {
            shift_s -= jump_at_s(steps, warp, knot);
            knots[knot] = warp->knots[knot];
            knots[knot].delay_s += shift_s;
        }
        hydrophones[h] = signal.hydrophones[h];
        hydrophones[h].warp.knots = knots;
    }
    signal.hydrophones = hydrophones;
    return signal;
}

double jumps_left_out_s(const struct steps *steps, size_t hydrophone, double anchor_s,
                        double time_s) {
    const struct time_warp *warp = &steps->reception->signal->hydrophones[hydrophone].warp;
    return jumps_until_s(steps, warp, anchor_s) - jumps_until_s(steps, warp, time_s);
}

void move_jumps(const struct steps *steps, const struct findings *findings, size_t hydrophone,
                struct warp_measurements *track, struct pool *pool) {
    const struct time_warp *warp = &steps->reception->signal->hydrophones[hydrophone].warp;
    for (size_t knot = 0; knot < warp->count; knot++) {
        const double size_s = jump_at_s(steps, warp, knot);
        if (size_s != 0)
            warp_measurements_add(
                track,
                (struct warp_measurement){WARP_JUMP, warp->knots[knot].time_s, -size_s, 0, 0},
                pool);
    }
    const double variance = pow(JUMP_ERROR_SYMBOLS / steps->reception->waveform->symbol_rate_hz, 2);
    double made_s = 0;
    for (size_t index = 0; index < steps->count; index++) {
        if (!findings->steps[index].is_new_phase)
            continue;
        const double size_s = jumps_until_s(steps, warp, findings->steps[index].anchor_s) - made_s;
        // A pass that starts after its training has that on its side of the jump.
        const double time_s =
            fmin(steps_time_s(steps, (double)steps->items[index].first),
                 findings->steps[index].anchor_s - steps->reception->waveform->training_s / 2);
        if (size_s != 0)
            warp_measurements_add(
                track, (struct warp_measurement){WARP_JUMP, time_s, size_s, variance, 0}, pool);
        made_s += size_s;
    }
}
