#include "scheme/single_carrier/window.h"

#include "base/numbers.h"
#include "scheme/single_carrier/training.h"

#include <stdlib.h>

// Paths move, so trainings are looked at this far apart, but no more than so many.
static const double LOOK_EVERY_S = 4;
enum { MOST_LOOKS = 8, MARGIN_TAPS = 2 };

size_t channel_reach(struct tap_window window) {
    return (size_t)llabs(window.first) + window.count;
}

struct tap_window choose_channel_window(const struct reception *reception, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct single_carrier *parameters = waveform->parameters;
    const size_t fixed = parameters->settings.channel_taps;
    if (reception->known)
        return reception->known->window;
    if (fixed > 0)
        return tap_window_widen(marker_window(reception, fixed), fixed);
    const size_t blocks = reception->blocks.end - reception->blocks.first;
    const size_t last = waveform_trainings_before(waveform, blocks - 1) - 1;
    const size_t looks = min_size(min_size(last + 1, MOST_LOOKS),
                                  2 + (size_t)((double)blocks * waveform->block_s / LOOK_EVERY_S));
    struct tap_window window = marker_window(reception, most_trained_taps(waveform));
    for (size_t look = 0; look < looks; look++) {
        const size_t frame = look * last / max_size(looks - 1, 1);
        struct pool scratch = {0};
        const struct trained_channel trained = train_channel(
            reception, reception->blocks.first + frame * waveform->training_every, &scratch);
        window = tap_window_join(
            window,
            tap_window_common(trained.window,
                              (struct tap_window){trained.span.first - MARGIN_TAPS,
                                                  trained.span.count + 2 * (size_t)MARGIN_TAPS}));
        pool->failed |= scratch.failed;
        pool_release(&scratch);
    }
    return window;
}
