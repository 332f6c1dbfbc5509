// Kernels that step through a trellis.
#pragma once

#include "dsp/kernels/lanes.h"
#include "dsp/vector.h"

static void select_paths(const struct butterflies *trellis, const float *costs, const float *before,
                         float *after, uint8_t *choices) {
    const size_t states = trellis->states;
    const size_t outputs = trellis->outputs;
    const float *masks = trellis->masks;
    const float offset = before[0];
    for (size_t state = 0; state < states; state += LANES) {
        const lanes low = load(before + (2 * state & (states - 1)));
        const lanes high = load(before + ((2 * state + LANES) & (states - 1)));
        lanes first = (lanes){0} - offset;
        lanes second = first;
        for (size_t output = 0; output < outputs; output++) {
            first += costs[output] * load(masks + 2 * output * states + state);
            second += costs[output] * load(masks + (2 * output + 1) * states + state);
        }
        first += even_lanes(low, high);
        second += odd_lanes(low, high);
        const lane_masks wins = second < first;
        store(after + state, choose(wins, second, first));
        const lane_bytes bytes = __builtin_convertvector(wins & 1, lane_bytes);
        memcpy(choices + state, &bytes, sizeof bytes);
    }
}
