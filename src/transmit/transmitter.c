#include "transmit/transmitter.h"

#include "base/numbers.h"
#include "scheme/scheme.h"
#include "transmit/probe.h"

static const float ELEMENT_PEAK = 0.9F;
static const float HIGHEST_PEAK = 0.99F;
static const double MAX_SAMPLES = 1 << 28;

float complex *transmit_symbols(const struct waveform *waveform, const struct payload *payload,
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

// The transmitters share one gain, so that their powers are equal.
static void draw_blocks(const struct waveform *waveform, const struct payload *payload,
                        double center_hz, const struct envelope *envelopes, struct pool *pool) {
    const float complex *symbols = transmit_symbols(waveform, payload, pool);
    float peak = 0;
    for (size_t j = 0; !pool->failed && j < waveform->transmitters; j++) {
        waveform->scheme->modulate(waveform, j, symbols, &envelopes[j], pool);
        envelope_shift(&envelopes[j], waveform->carrier_hz - center_hz);
        peak = fmaxf(peak, envelope_peak(&envelopes[j], center_hz == 0));
    }
    for (size_t j = 0; peak > 0 && j < waveform->transmitters; j++)
        vector_scale(envelopes[j].samples, 1 / peak, envelopes[j].count, envelopes[j].samples);
}

void transmit_envelopes(const struct packet_type *type, const struct payload *payload,
                        double center_hz, double rate_hz, struct envelope *envelopes,
                        struct pool *pool) {
    const struct waveform *waveform = &type->waveform;
    for (size_t j = 0; j < waveform->transmitters; j++)
        envelopes[j] = envelope_create(type->duration_s, rate_hz, GRADE_TRANSMIT, pool);
    struct pool scratch = {0};
    if (!pool->failed && waveform->blocks > 0)
        draw_blocks(waveform, payload, center_hz, envelopes, &scratch);
    pool->failed |= scratch.failed;
    pool_release(&scratch);
    for (const struct element *element = type->elements;
         !pool->failed && element < type->elements + type->element_count; element++)
        if (element_is_probe(element))
            probe_add(element, waveform->carrier_hz, center_hz, 1, &envelopes[element->transmitter],
                      pool);
}

static void take_real_parts(const struct envelope *envelopes, const struct passband *out) {
    float peak = 0;
    for (size_t j = 0; j < out->channels; j++)
        peak = fmaxf(peak, envelope_peak(&envelopes[j], true));
    // A pulse's tail may add to the element beside it.
    const float gain = fminf(ELEMENT_PEAK, HIGHEST_PEAK / peak);
    for (size_t j = 0; j < out->channels; j++)
        for (size_t i = 0; i < envelopes[j].count; i++)
            out->samples[i * out->channels + j] = gain * crealf(envelopes[j].samples[i]);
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
    struct envelope envelopes[MAX_TRANSMITTERS] = {{0}};
    transmit_envelopes(type, payload, 0, rate_hz, envelopes, &scratch);
    *out = (struct passband){rate_hz, waveform->transmitters, envelopes[0].count,
                             POOL_ARRAY(pool, float, envelopes[0].count * waveform->transmitters)};
    const bool done = !scratch.failed && out->samples;
    if (done)
        take_real_parts(envelopes, out);
    pool_release(&scratch);
    return done || FAIL_MEMORY(error);
}
