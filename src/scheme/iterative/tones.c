#include "scheme/iterative/tones.h"

#include "base/numbers.h"

enum { TIME_STEPS = 4 };

static size_t ramp_of(const struct tones *tones) {
    return tones->prefix > 0 ? min_size(tones->prefix, tones->period) : tones->ramp;
}

void tones_transform(const struct tones *tones, const struct combiner *combiner, size_t transmitter,
                     const struct fft *fft) {
    const size_t count = timeline_sent_count(combiner->timeline);
    const float complex *matched = combiner->matched + transmitter * count;
    const size_t ramp = ramp_of(tones);
    const int64_t origin = (int64_t)tones->origin;
    const size_t first = tones_first_sample(tones) + tones->prefix;
    const size_t end = first + tones->period - (tones->prefix > 0 ? ramp : 0);
    fft_load_folded(fft, matched + first, end - first, (int64_t)first - origin);
    size_t early = wrap_index((int64_t)first - 1 - origin, fft->size);
    size_t late = wrap_index((int64_t)end - origin, fft->size);
    for (size_t i = 0; i < ramp; i++) {
        const float weight = 1 - ((float)i + 0.5F) / (float)ramp;
        fft->in[early] += i < first ? weight * matched[first - 1 - i] : 0;
        fft->in[late] += end + i < count ? weight * matched[end + i] : 0;
        early = (early > 0 ? early : fft->size) - 1;
        late = late + 1 < fft->size ? late + 1 : 0;
    }
    fft_run(fft);
}

// The knot's window, summed over a period from `first` at the tones' beat frequency.
static float complex knot_weight(const struct tones *tones, int64_t apart, double first,
                                 double peak, double hop) {
    float complex sum = 0;
    for (int side = -1; side <= 0; side++) {
        const double from = fmax(peak + side * hop, first);
        const double step =
            (fmin(peak + (side + 1) * hop, first + (double)tones->period) - from) / TIME_STEPS;
        for (size_t i = 0; step > 0 && i < TIME_STEPS; i++) {
            const double at = from + ((double)i + 0.5) * step;
            sum += (float)(step * (1 - fabs(at - peak) / hop)) *
                   phasor((tones->origin - at) * (double)apart / (double)tones->period);
        }
    }
    return sum;
}

// Leaves the overlap against lag in combiner->inverse.out.
static void correlate_channels(const struct tones *tones, const struct combiner *combiner,
                               const struct tone_pair *pair) {
    const struct timeline *timeline = combiner->timeline;
    const struct fft *inverse = &combiner->inverse;
    const size_t first = (size_t)tones->origin - (tones->prefix > 0 ? ramp_of(tones) / 2 : 0);
    const size_t end = min_size((first + tones->period) / timeline->hop + 1, timeline->knots);
    fft_clear(inverse);
    for (size_t knot = max_size(first / timeline->hop, 1) - 1; knot < end; knot++)
        vector_add_scaled(
            combiner_gram(combiner, knot, pair->transmitters[0], pair->transmitters[1]),
            knot_weight(tones, pair->apart, (double)first, (double)((knot + 1) * timeline->hop),
                        (double)timeline->hop) /
                (float)(inverse->size * tones->period),
            inverse->size, inverse->in);
    fft_run(inverse);
}

double tones_gram(const struct tones *tones, const struct combiner *combiner,
                  const struct tone_pair *pair, const struct fft *fft) {
    const size_t reach = combiner->timeline->size / 2 - 1;
    const float period = (float)tones->period;
    const float ramp = (float)ramp_of(tones);
    correlate_channels(tones, combiner, pair);
    const float complex *overlaps = combiner->inverse.out;
    float complex *lags = combiner->inverse.in + reach;
    float leak = 0;
    lags[0] = overlaps[0];
    // An echo slides out from under the window as its lag grows.
    for (size_t lag = 1; lag <= reach; lag++) {
        const float on_ramp = (float)lag < ramp ? (float)lag / ramp : 1;
        const float lost = (float)lag * on_ramp - ramp * on_ramp * on_ramp / 2;
        const float kept = lost < period ? 1 - lost / period : 0;
        const float complex early = overlaps[combiner->inverse.size - lag];
        lags[lag] = kept * overlaps[lag];
        *(lags - lag) = kept * early;
        leak += (1 - kept) * on_ramp * (power_of(overlaps[lag]) + power_of(early));
    }
    const double step_cycles = -pair->shift / period;
    vector_rotate(lags - reach, 2 * reach + 1, 1, -step_cycles * (double)reach, step_cycles,
                  lags - reach);
    fft_load_folded(fft, lags - reach, 2 * reach + 1, -(int64_t)reach);
    fft_run(fft);
    return leak / combiner->timeline->band_share;
}
