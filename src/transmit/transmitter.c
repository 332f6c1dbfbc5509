#include "transmit/transmitter.h"

#include "base/numbers.h"
#include "scheme/scheme.h"
#include "transmit/probe.h"

#include <string.h>

static const float ELEMENT_PEAK = 0.9F;
static const float HIGHEST_PEAK = 0.99F;
static const double MAX_SAMPLES = 1 << 28;

static float complex *map_payload(const struct waveform *waveform, const struct payload *payload,
                                  struct pool *pool) {
    const struct bit_chain *chain = &waveform->chain;
    float complex *symbols = POOL_ARRAY(pool, float complex, waveform->blocks * chain->symbols);
    uint8_t *filled = POOL_ARRAY(pool, uint8_t, chain->capacity_bits);
    for (size_t block = 0; !pool->failed && block < waveform->blocks; block++) {
        bit_chain_encode(chain, payload->bits + block * chain->info_bits, filled);
        bit_chain_map(chain, filled, symbols + block * chain->symbols);
    }
    return symbols;
}

// Scales `samples` down or up to that peak.
static void set_peak(float *samples, size_t count, float least_peak, float peak) {
    float largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fabsf(samples[i]) > largest ? fabsf(samples[i]) : largest;
    for (size_t i = 0; largest > least_peak && i < count; i++)
        samples[i] *= peak / largest;
}

// Adds the real part to one channel, and clears the envelope for the next use.
static void move_to_channel(const struct envelope *envelope, float gain, const struct passband *out,
                            size_t channel) {
    for (size_t i = 0; i < envelope->count; i++)
        out->samples[i * out->channels + channel] += gain * crealf(envelope->samples[i]);
    memset(envelope->samples, 0, envelope->count * sizeof *envelope->samples);
}

// The transmitters share one gain, so that their powers are equal.
static void add_blocks(const struct waveform *waveform, const struct payload *payload,
                       const struct envelope *envelope, const struct passband *out,
                       struct pool *pool) {
    const float complex *symbols = map_payload(waveform, payload, pool);
    for (size_t j = 0; !pool->failed && j < waveform->transmitters; j++) {
        waveform->scheme->modulate(waveform, j, symbols, envelope, pool);
        envelope_shift(envelope, waveform->carrier_hz);
        move_to_channel(envelope, 1, out, j);
    }
    set_peak(out->samples, out->frames * out->channels, 0, ELEMENT_PEAK);
}

static void add_probe(const struct element *element, double carrier_hz,
                      const struct envelope *envelope, const struct passband *out,
                      struct pool *pool) {
    probe_draw(element, carrier_hz, 0, envelope, pool);
    float largest = 0;
    for (size_t i = 0; i < envelope->count; i++)
        largest = fmaxf(largest, fabsf(crealf(envelope->samples[i])));
    move_to_channel(envelope, largest > 0 ? ELEMENT_PEAK / largest : 0, out, element->transmitter);
}

bool transmit_packet(const struct packet_type *type, const struct payload *payload, double rate_hz,
                     struct passband *out, struct pool *pool, struct error *error) {
    const struct waveform *waveform = &type->waveform;
    if (rate_hz < 2 * type->high_hz)
        return FAIL(error, "packet type %s reaches %g Hz; give a --sample-rate of more than %g",
                    type->name, type->high_hz, 2 * type->high_hz);
    if (type->duration_s * rate_hz * (double)waveform->transmitters > MAX_SAMPLES)
        return FAIL(error, "packet type %s would take over %.0f samples; lower --sample-rate",
                    type->name, MAX_SAMPLES);
    struct pool scratch = {0};
    const struct envelope envelope =
        envelope_create(type->duration_s, rate_hz, GRADE_TRANSMIT, &scratch);
    *out = (struct passband){rate_hz, waveform->transmitters, envelope.count,
                             POOL_ARRAY(pool, float, envelope.count * waveform->transmitters)};
    scratch.failed |= !out->samples;
    if (!scratch.failed && waveform->blocks > 0)
        add_blocks(waveform, payload, &envelope, out, &scratch);
    for (size_t i = 0; !scratch.failed && i < type->element_count; i++)
        if (element_is_probe(&type->elements[i]))
            add_probe(&type->elements[i], waveform->carrier_hz, &envelope, out, &scratch);
    const bool done = !scratch.failed;
    if (done) // a pulse's tail may add to the element beside it
        set_peak(out->samples, out->frames * out->channels, HIGHEST_PEAK, HIGHEST_PEAK);
    pool_release(&scratch);
    return done || FAIL_MEMORY(error);
}
