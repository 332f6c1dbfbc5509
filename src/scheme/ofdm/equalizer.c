#include "scheme/ofdm/equalizer.h"

#include "dsp/peaks.h"

#include <string.h>

// A symbol's own nulls are weighed against the packet's as if those were this many.
static const double USUAL_NULLS = 32;

struct ofdm_equalizer ofdm_equalizer_create(const struct reception *reception,
                                            const struct ofdm_grid *grid,
                                            enum ofdm_criterion criterion, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    struct ofdm_equalizer equalizer = {
        .waveform = waveform,
        .ofdm = ofdm,
        .links = ofdm_links_create(reception, grid, ofdm_needs_training(reception), pool),
        .detector = ofdm_detector_create(waveform, criterion, grid->hydrophones, pool),
        .null_powers = POOL_ARRAY(pool, double, grid->hydrophones),
        .levels = POOL_ARRAY(pool, float, grid->hydrophones),
        .sent = POOL_ARRAY(pool, float complex, waveform->transmitters * ofdm->subcarriers),
        .expected = POOL_ARRAY(pool, float complex, ofdm->subcarriers),
    };
    float *energies = POOL_ARRAY(pool, float, grid->symbol_count);
    if (pool->failed)
        return equalizer;
    equalizer.responses = equalizer.links.responses;
    equalizer.weights = ofdm_weights_create(reception, equalizer.links.noise, pool);
    for (size_t h = 0; ofdm->inner_nulls.count > 0 && h < grid->hydrophones; h++) {
        for (size_t i = 0; i < grid->symbol_count; i++)
            energies[i] = (float)ofdm_energy_on(ofdm_grid_at(grid, grid->first_symbol + i, h),
                                                ofdm->inner_nulls);
        equalizer.null_powers[h] =
            quantile(energies, grid->symbol_count, 0.5) / (double)ofdm->inner_nulls.count;
    }
    return equalizer;
}

// A click or a ping raises it.
static float noise_level(const struct ofdm_equalizer *equalizer, const float complex *values,
                         size_t hydrophone) {
    const struct index_set nulls = equalizer->ofdm->inner_nulls;
    const double usual = equalizer->null_powers[hydrophone];
    return usual > 0 ? (float)((ofdm_energy_on(values, nulls) / usual + USUAL_NULLS) /
                               ((double)nulls.count + USUAL_NULLS))
                     : 1;
}

// Hands the data places to the detector, with the noise scaled to 1.
static void load_places(const struct ofdm_equalizer *equalizer, const float complex *values,
                        size_t hydrophone, size_t first_place) {
    const struct ofdm *ofdm = equalizer->ofdm;
    const struct ofdm_detector *detector = &equalizer->detector;
    const uint32_t *indices = ofdm->data.indices;
    const size_t transmitters = equalizer->waveform->transmitters;
    const float *gains = equalizer->weights.gains + hydrophone * ofdm->subcarriers;
    const float gain = 1 / sqrtf(equalizer->levels[hydrophone]);
    float complex *received = detector->received + hydrophone * detector->places + first_place;
    const float complex *responses =
        equalizer->responses + hydrophone * transmitters * ofdm->subcarriers;
    float complex *channels =
        detector->channels + hydrophone * transmitters * detector->places + first_place;
    const size_t count = ofdm->data.count;
    for (size_t i = 0; i < count; i++) {
        const float own = gain * gains[indices[i]];
        received[i] = values[indices[i]] * own;
        channels[i] = responses[indices[i]] * own;
    }
    for (size_t j = 0; j < transmitters; j++) {
        const float *chips = ofdm->chips + j * ofdm->spreading_length;
        float complex *channel = channels + j * detector->places;
        for (size_t i = 0; j > 0 && i < count; i++)
            channel[i] = responses[j * ofdm->subcarriers + indices[i]] * (gain * gains[indices[i]]);
        if (ofdm->spreading_length == 1 && chips[0] == 1)
            continue;
        for (size_t i = 0, chip = first_place % ofdm->spreading_length; i < count; i++) {
            channel[i] *= chips[chip];
            chip = chip + 1 < ofdm->spreading_length ? chip + 1 : 0;
        }
    }
}

void ofdm_equalize(const struct ofdm_equalizer *equalizer, const float complex *values,
                   size_t slot) {
    const struct ofdm *ofdm = equalizer->ofdm;
    for (size_t h = 0; h < equalizer->detector.hydrophones; h++, values += ofdm->subcarriers) {
        equalizer->levels[h] = noise_level(equalizer, values, h);
        load_places(equalizer, values, h, slot * ofdm->data.count);
    }
    const struct ofdm_slot_symbols symbols = ofdm_slot_symbols(ofdm, slot);
    ofdm_detect(&equalizer->detector, symbols.first, symbols.end);
}

void ofdm_decide(const struct ofdm_equalizer *equalizer, size_t slot) {
    const struct waveform *waveform = equalizer->waveform;
    const struct ofdm *ofdm = equalizer->ofdm;
    const struct ofdm_slot_symbols symbols = ofdm_slot_symbols(ofdm, slot);
    const size_t first_place = slot * ofdm->data.count;
    const size_t spreading = ofdm->spreading_length;
    memset(equalizer->sent, 0, waveform->transmitters * ofdm->subcarriers * sizeof(float complex));
    for (size_t j = 0; j < waveform->transmitters; j++) {
        float complex *sent = equalizer->sent + j * ofdm->subcarriers;
        // Against the symbol before, a differential packet's pilots are unchanged or unknown.
        for (size_t i = 0; !ofdm->differential && i < ofdm->pilots[j].count; i++)
            sent[ofdm->pilots[j].indices[i]] = ofdm->known_symbols[i];
        for (size_t symbol = symbols.first; symbol < symbols.end; symbol++) {
            const float complex point = constellation_nearest(
                &waveform->chain.constellation,
                equalizer->detector.symbols[j * waveform->symbols_per_transmitter + symbol]);
            for (size_t chip = 0, place = symbol * spreading; chip < spreading; chip++, place++)
                if (place >= first_place)
                    sent[ofdm->data.indices[place - first_place]] =
                        point * ofdm->chips[j * spreading + chip];
        }
    }
}

const float complex *ofdm_expect(const struct ofdm_equalizer *equalizer, size_t hydrophone) {
    const size_t count = equalizer->ofdm->subcarriers;
    const size_t transmitters = equalizer->waveform->transmitters;
    const float complex *responses = equalizer->responses + hydrophone * transmitters * count;
    vector_multiply(responses, equalizer->sent, count, equalizer->expected);
    for (size_t j = 1; j < transmitters; j++)
        for (size_t k = 0; k < count; k++)
            equalizer->expected[k] += responses[j * count + k] * equalizer->sent[j * count + k];
    return equalizer->expected;
}

void ofdm_learn_noise(const struct ofdm_equalizer *equalizer, const float complex *values,
                      size_t symbol) {
    for (size_t h = 0; h < equalizer->detector.hydrophones; h++)
        ofdm_weights_add(&equalizer->weights, h, symbol, values + h * equalizer->ofdm->subcarriers,
                         ofdm_expect(equalizer, h), 1 / equalizer->levels[h]);
}
