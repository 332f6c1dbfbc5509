#include "scheme/tap_grid.h"

#include "base/numbers.h"

struct tap_grid tap_grid_over(struct tap_window window, size_t hydrophones, size_t transmitters,
                              double tap_spacing_s, struct pool *pool) {
    return (struct tap_grid){
        .window = window,
        .responses = POOL_ARRAY(pool, float complex, hydrophones *transmitters *window.count),
        .tap_noise = POOL_ARRAY(pool, double, hydrophones),
        .tap_spacing_s = tap_spacing_s,
    };
}

struct tap_grid tap_grid_create(const struct tap_window *windows, size_t hydrophones,
                                size_t transmitters, double tap_spacing_s, struct pool *pool) {
    int64_t first = windows[0].first;
    int64_t end = first;
    for (size_t link = 0; link < hydrophones * transmitters; link++) {
        const int64_t link_end = windows[link].first + (int64_t)windows[link].count;
        first = windows[link].first < first ? windows[link].first : first;
        end = link_end > end ? link_end : end;
    }
    return tap_grid_over((struct tap_window){first, (size_t)(end - first)}, hydrophones,
                         transmitters, tap_spacing_s, pool);
}

// Keeping a tap adds its noise and dropping it loses its signal, so it is worth its power less
// twice the noise. The run with the largest sum is found in one pass (Kadane).
struct tap_window tap_window_trim(struct tap_window window, const float *power, double tap_noise) {
    struct tap_window best = {window.first, 1};
    double best_worth = -INFINITY;
    double worth = 0;
    size_t start = 0;
    for (size_t tap = 0; tap < window.count; tap++) {
        if (worth < 0) {
            worth = 0;
            start = tap;
        }
        worth += power[tap] - 2 * tap_noise;
        if (worth > best_worth) {
            best_worth = worth;
            best = (struct tap_window){window.first + (int64_t)start, tap + 1 - start};
        }
    }
    return best;
}
