#include "scheme/envelope.h"

#include "base/numbers.h"

struct envelope envelope_create(double duration_s, double rate_hz, enum interpolator_grade grade,
                                struct pool *pool) {
    struct envelope envelope = {rate_hz, grade, INT32_MAX, NULL};
    envelope.count = max_size(envelope_index(&envelope, duration_s), 1);
    envelope.samples = POOL_ARRAY(pool, float complex, envelope.count);
    return envelope;
}

float envelope_peak(const struct envelope *envelope, bool is_passband) {
    float largest = 0;
    for (size_t i = 0; i < envelope->count; i++) {
        const float power =
            power_of(is_passband ? crealf(envelope->samples[i]) : envelope->samples[i]);
        largest = power > largest ? power : largest;
    }
    return sqrtf(largest);
}

void envelope_shift(const struct envelope *envelope, double shift_hz) {
    vector_rotate(envelope->samples, envelope->count, 1, 0, shift_hz / envelope->rate_hz,
                  envelope->samples);
}

size_t envelope_index(const struct envelope *envelope, double time_s) {
    // A time that is a whole sample but for rounding belongs to that sample.
    return (size_t)clamp(ceil(time_s * envelope->rate_hz - 1e-6), 0, (double)envelope->count);
}

void envelope_shape_pulses(const struct envelope *envelope, const float complex *symbols,
                           size_t count, double start_s, double symbol_rate_hz, double rolloff,
                           struct pool *pool) {
    const struct polyphase pulse = interpolator_pulse(rolloff, 1, envelope->grade, pool);
    if (pool->failed)
        return;
    const double tail_s = (double)pulse.taps / 2 / symbol_rate_hz;
    const size_t first = envelope_index(envelope, start_s - tail_s);
    const size_t end = envelope_index(envelope, start_s + (double)count / symbol_rate_hz + tail_s);
    const struct interpolator_input input = {.samples = symbols, .count = count};
    interpolate(&pulse, &input, ((double)first / envelope->rate_hz - start_s) * symbol_rate_hz,
                symbol_rate_hz / envelope->rate_hz, end - first, envelope->samples + first);
}
