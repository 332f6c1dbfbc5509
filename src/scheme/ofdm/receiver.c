// The OFDM receivers, and the scheme's entry in the table.
#include "base/numbers.h"
#include "scheme/ofdm/detector.h"
#include "scheme/ofdm/links.h"

#include <string.h>

// The loop that follows the phase between trainings, per OFDM symbol.
static const double PHASE_GAIN = 0.7;
static const double FREQUENCY_GAIN = 0.2;

struct method {
    enum ofdm_criterion criterion;
    enum turbo_algorithm turbo_algorithm;
};

struct phase_loop {
    double cycles;
    double step_cycles;
};

struct ofdm_receiver {
    const struct waveform *waveform;
    const struct ofdm *ofdm;
    struct ofdm_grid grid;
    struct ofdm_links links;
    struct ofdm_detector detector;
    struct phase_loop *loops; // [hydrophone]
};

// Hands one OFDM symbol's data places to the detector, the noise on each hydrophone scaled to 1.
static void load_places(const struct ofdm_receiver *receiver, size_t symbol, size_t first_place) {
    const struct ofdm *ofdm = receiver->ofdm;
    const struct ofdm_detector *detector = &receiver->detector;
    const size_t transmitters = receiver->waveform->transmitters;
    for (size_t h = 0; h < detector->hydrophones; h++) {
        const double noise = receiver->links.noise[h];
        const float gain = noise > 0 ? (float)(1 / sqrt(noise)) : 0;
        const float complex turn = gain * phasor(-receiver->loops[h].cycles);
        const float complex *values = ofdm_grid_at(&receiver->grid, symbol, h);
        float complex *received = detector->received + h * detector->places + first_place;
        for (size_t i = 0; i < ofdm->data.count; i++)
            received[i] = values[ofdm->data.indices[i]] * turn;
        for (size_t j = 0, link = h * transmitters; j < transmitters; j++, link++) {
            // To a differential symbol, the one before is the channel.
            const float complex *response =
                ofdm->differential ? ofdm_grid_at(&receiver->grid, symbol - 1, h)
                                   : receiver->links.responses + link * ofdm->subcarriers;
            const float *chips = ofdm->chips + j * ofdm->spreading_length;
            float complex *channel = detector->channels + link * detector->places + first_place;
            for (size_t i = 0, chip = first_place % ofdm->spreading_length; i < ofdm->data.count;
                 i++) {
                channel[i] = response[ofdm->data.indices[i]] * (gain * chips[chip]);
                chip = chip + 1 < ofdm->spreading_length ? chip + 1 : 0;
            }
        }
    }
}

// The pilots' share of the agreement, on the detector's scale.
static float complex pilot_agreement(const struct ofdm_receiver *receiver, size_t symbol,
                                     size_t hydrophone) {
    const struct ofdm *ofdm = receiver->ofdm;
    const size_t transmitters = receiver->waveform->transmitters;
    const float complex *values = ofdm_grid_at(&receiver->grid, symbol, hydrophone);
    float complex sum = 0;
    for (size_t j = 0; j < transmitters; j++) {
        const float complex *response =
            receiver->links.responses + (hydrophone * transmitters + j) * ofdm->subcarriers;
        for (size_t i = 0; i < ofdm->pilots[j].count; i++) {
            const size_t subcarrier = ofdm->pilots[j].indices[i];
            sum += values[subcarrier] * conjf(response[subcarrier] * ofdm->known_symbols[i]);
        }
    }
    const double noise = receiver->links.noise[hydrophone];
    return noise > 0 ? sum * phasor(-receiver->loops[hydrophone].cycles) / (float)noise : 0;
}

// Corrects the phase by the pilots and the decisions just made, and makes them again.
static void follow_phase(const struct ofdm_receiver *receiver, size_t symbol, size_t first_place,
                         size_t first, size_t end) {
    for (size_t h = 0; h < receiver->detector.hydrophones; h++) {
        const float complex agreement =
            ofdm_detector_agreement(&receiver->detector, h, first, end) +
            pilot_agreement(receiver, symbol, h);
        // The agreement's size is its own SNR; a weak one moves the loop less.
        const double trust = cabsf(agreement) / (cabsf(agreement) + 10);
        const double error_cycles = trust * cargf(agreement) / (2 * M_PI);
        receiver->loops[h].cycles += PHASE_GAIN * error_cycles;
        receiver->loops[h].step_cycles += FREQUENCY_GAIN * error_cycles;
    }
    load_places(receiver, symbol, first_place);
    ofdm_detect(&receiver->detector, first, end);
}

static void receive_block(struct ofdm_receiver *receiver, size_t block, bool from_training) {
    const struct ofdm *ofdm = receiver->ofdm;
    const size_t first_symbol = ofdm_first_symbol(receiver->waveform, block);
    if (from_training && waveform_training_precedes(receiver->waveform, block)) {
        ofdm_links_estimate(&receiver->links, first_symbol - receiver->waveform->transmitters);
        for (size_t h = 0; h < receiver->grid.hydrophones; h++)
            receiver->loops[h] = (struct phase_loop){0};
    }
    for (size_t i = 0; i < ofdm->symbols_per_block; i++) {
        const size_t first_place = i * ofdm->data.count;
        const size_t first = first_place / ofdm->spreading_length;
        const size_t end = (first_place + ofdm->data.count) / ofdm->spreading_length;
        if (!from_training)
            ofdm_links_estimate(&receiver->links, first_symbol + i);
        for (size_t h = 0; h < receiver->grid.hydrophones; h++)
            receiver->loops[h].cycles += receiver->loops[h].step_cycles;
        load_places(receiver, first_symbol + i, first_place);
        ofdm_detect(&receiver->detector, first, end);
        if (from_training && !ofdm->differential)
            follow_phase(receiver, first_symbol + i, first_place, first, end);
    }
}

static bool receive(const struct reception *reception, const void *settings, struct pool *pool) {
    const struct method *method = settings;
    const size_t hydrophones = reception->signal->hydrophone_count;
    const bool from_training = ofdm_needs_training(reception);
    struct ofdm_receiver receiver = {
        .waveform = reception->waveform,
        .ofdm = reception->waveform->parameters,
        .grid = ofdm_demodulate(reception, from_training, pool),
        .detector = ofdm_detector_create(reception->waveform, method->criterion, hydrophones, pool),
        .loops = POOL_ARRAY(pool, struct phase_loop, hydrophones),
    };
    if (!pool->failed)
        receiver.links = ofdm_links_create(reception, &receiver.grid, from_training, pool);
    if (pool->failed)
        return false;
    for (size_t block = reception->blocks.first; block < reception->blocks.end; block++) {
        receive_block(&receiver, block, from_training);
        const struct block_estimate estimate = {
            .block = block,
            .symbols = {receiver.detector.symbols, receiver.detector.variances,
                        method->turbo_algorithm, NULL},
            .cfo_hz = receiver.grid.cfo_hz + (block - reception->blocks.first) * hydrophones,
            .channel = tap_grid_estimate(&receiver.links.taps),
        };
        reception->deliver(reception->context, &estimate);
    }
    return true;
}

static const struct receiver RECEIVERS[] = {
    {"mrc", receive, &(const struct method){OFDM_ZERO_FORCING, TURBO_MAX_LOG_MAP}, true},
    {"zf-osic", receive, &(const struct method){OFDM_ZERO_FORCING, TURBO_LOG_MAP}, false},
    {"mmse-osic", receive, &(const struct method){OFDM_MMSE, TURBO_LOG_MAP}, false},
    {"best", ofdm_receive_best, NULL, false},
};

const struct scheme OFDM_SCHEME = {"ofdm",    ofdm_describe,       ofdm_modulate,
                                   RECEIVERS, COUNT_OF(RECEIVERS), NULL};
