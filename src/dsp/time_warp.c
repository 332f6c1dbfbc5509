#include "dsp/time_warp.h"

static struct warp_point straight_from(struct warp_point knot, double time_s) {
    return (struct warp_point){time_s, knot.delay_s + knot.slope * (time_s - knot.time_s),
                               knot.slope};
}

// Hermite's cubic.
static struct warp_point between(struct warp_point a, struct warp_point b, double time_s) {
    const double length_s = b.time_s - a.time_s;
    const double u = (time_s - a.time_s) / length_s;
    const double chord = (b.delay_s - a.delay_s) / length_s;
    const double square = 3 * chord - 2 * a.slope - b.slope;
    const double cube = a.slope + b.slope - 2 * chord;
    return (struct warp_point){time_s,
                               a.delay_s + length_s * u * (a.slope + u * (square + u * cube)),
                               a.slope + u * (2 * square + 3 * u * cube)};
}

struct warp_point time_warp_at(const struct time_warp *warp, double time_s) {
    if (warp->count == 0)
        return (struct warp_point){.time_s = time_s};
    size_t low = 0;
    size_t high = warp->count - 1;
    if (time_s < warp->knots[low].time_s)
        return straight_from(warp->knots[low], time_s);
    if (time_s >= warp->knots[high].time_s)
        return straight_from(warp->knots[high], time_s);
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(warp->knots[middle].time_s <= time_s ? &low : &high) = middle;
    }
    return between(warp->knots[low], warp->knots[high], time_s);
}

struct time_map time_map_tangent(struct time_map map, struct warp_point point) {
    return time_map_through(point.time_s, time_map_at(map, point.time_s) + point.delay_s,
                            1 / (1 / (1 + map.scale) + point.slope) - 1);
}

void warp_measurements_add(struct warp_measurements *list, struct warp_measurement measurement,
                           struct pool *pool) {
    struct warp_measurement *items = pool_grow(pool, list->items, list->count, sizeof *items);
    if (!items)
        return;
    size_t at = list->count++;
    for (; at > 0 && items[at - 1].time_s > measurement.time_s; at--)
        items[at] = items[at - 1];
    items[at] = measurement;
    list->items = items;
}

double time_warp_predict(const struct time_warp *warp, const struct warp_measurement *measurement) {
    if (measurement->quantity == WARP_JUMP)
        return 0;
    const struct warp_point point = time_warp_at(warp, measurement->time_s);
    return measurement->quantity == WARP_SLOPE ? point.slope
                                               : point.delay_s + measurement->lever_s * point.slope;
}
