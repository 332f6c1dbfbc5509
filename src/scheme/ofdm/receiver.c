// The OFDM receivers, and the scheme's entry in the table.
#include "scheme/ofdm/decision_directed.h"
#include "scheme/ofdm/equalizer.h"

// The loops that follow the phase and timing between trainings, per OFDM symbol.
static const double PHASE_GAIN = 0.7;
static const double FREQUENCY_GAIN = 0.2;

// The timing is left to the warp but for a slow drift, so its loop is narrow.
static const double TIMING_GAIN = 0.3;
static const double DRIFT_GAIN = 0.03;

// The weights come from the decisions on this many places or symbols, whichever is less work. They
// are made again while that changes them much.
enum { SURVEYED_PLACES = 1024, SURVEYED_SYMBOLS = 32, MOST_SURVEYS = 3 };

struct method {
    enum ofdm_criterion criterion;
    enum turbo_algorithm turbo_algorithm;
};

// In cycles: at the carrier, and from one edge of the band to the other.
struct loop {
    double phase;
    double phase_step;
    double tilt;
    double tilt_step;
};

struct ofdm_receiver {
    const struct reception *reception;
    const struct ofdm *ofdm;
    bool from_training;
    struct ofdm_grid grid;
    struct ofdm_equalizer equalizer;
    struct loop *loops;    // [hydrophone]
    float complex *turned; // [hydrophone][subcarrier]: a symbol as the loops have corrected it
};

static void turn_back(const struct ofdm_receiver *receiver, const float complex *values) {
    const size_t count = receiver->ofdm->subcarriers;
    for (size_t h = 0; h < receiver->grid.hydrophones; h++) {
        const struct loop *loop = &receiver->loops[h];
        vector_rotate(values + h * count, count, 1, loop->tilt / 2 - loop->phase,
                      -loop->tilt / (double)count, receiver->turned + h * count);
    }
}

// An agreement's size is its own SNR, and a weak one moves the loop less.
static double trusted_cycles(float complex agreement, float size) {
    return size / (size + 10) * cargf(agreement) / (2 * M_PI);
}

// Corrects the loop by the pilots and the decisions just made.
static void correct_loop(const struct ofdm_receiver *receiver, size_t hydrophone) {
    const size_t count = receiver->ofdm->subcarriers;
    const float complex *values = receiver->turned + hydrophone * count;
    const float complex *expected = ofdm_expect(&receiver->equalizer, hydrophone);
    const float *gains = receiver->equalizer.weights.gains + hydrophone * count;
    float complex halves[2] = {0};
    for (size_t k = 0; k < count; k++)
        halves[2 * k >= count] += gains[k] * gains[k] * values[k] * conjf(expected[k]);
    struct loop *loop = &receiver->loops[hydrophone];
    const double error = trusted_cycles(halves[0] + halves[1], cabsf(halves[0] + halves[1]));
    loop->phase += PHASE_GAIN * error;
    loop->phase_step += FREQUENCY_GAIN * error;
    const double tilt_error =
        2 * trusted_cycles(halves[1] * conjf(halves[0]), fminf(cabsf(halves[0]), cabsf(halves[1])));
    loop->tilt += TIMING_GAIN * tilt_error;
    loop->tilt_step += DRIFT_GAIN * tilt_error;
}

// Detects symbol `slot` of a block, and returns the values [hydrophone][subcarrier] that it used.
static const float complex *receive_symbol(struct ofdm_receiver *receiver, size_t block,
                                           size_t slot) {
    const struct waveform *waveform = receiver->reception->waveform;
    struct ofdm_equalizer *equalizer = &receiver->equalizer;
    const size_t symbol = ofdm_first_symbol(waveform, block) + slot;
    const float complex *values = ofdm_grid_at(&receiver->grid, symbol, 0);
    if (!receiver->from_training) {
        ofdm_links_estimate(&equalizer->links, symbol, values);
    } else if (slot == 0 && waveform_training_precedes(waveform, block)) {
        const size_t training = symbol - waveform->transmitters;
        ofdm_links_estimate(&equalizer->links, training,
                            ofdm_grid_at(&receiver->grid, training, 0));
        for (size_t h = 0; h < receiver->grid.hydrophones; h++)
            receiver->loops[h] = (struct loop){0};
    }
    // To a differential symbol, the one before is the channel.
    if (receiver->ofdm->differential)
        equalizer->responses = ofdm_grid_at(&receiver->grid, symbol - 1, 0);
    if (receiver->from_training && !receiver->ofdm->differential) {
        for (size_t h = 0; h < receiver->grid.hydrophones; h++) {
            receiver->loops[h].phase += receiver->loops[h].phase_step;
            receiver->loops[h].tilt += receiver->loops[h].tilt_step;
        }
        turn_back(receiver, values);
        ofdm_equalize(equalizer, receiver->turned, slot);
        ofdm_decide(equalizer, slot);
        for (size_t h = 0; h < receiver->grid.hydrophones; h++)
            correct_loop(receiver, h);
        turn_back(receiver, values);
        values = receiver->turned;
    }
    ofdm_equalize(equalizer, values, slot);
    return values;
}

// Blocks that need no training are taken from all through the packet.
static void survey_noise(struct ofdm_receiver *receiver) {
    const struct block_range blocks = receiver->reception->blocks;
    const struct ofdm *ofdm = receiver->ofdm;
    const size_t wanted = min_size(SURVEYED_PLACES / ofdm->data.count + 2, SURVEYED_SYMBOLS);
    const size_t count = min_size((wanted + ofdm->symbols_per_block - 1) / ofdm->symbols_per_block,
                                  blocks.end - blocks.first);
    const size_t step = receiver->from_training ? 1 : (blocks.end - blocks.first) / count;
    bool has_changed = !receiver->reception->known;
    for (size_t pass = 0; has_changed && pass < MOST_SURVEYS; pass++) {
        ofdm_weights_clear(&receiver->equalizer.weights);
        for (size_t i = 0; i < count; i++)
            for (size_t slot = 0; slot < ofdm->symbols_per_block; slot++) {
                const float complex *values =
                    receive_symbol(receiver, blocks.first + step / 2 + i * step, slot);
                ofdm_decide(&receiver->equalizer, slot);
                ofdm_learn_noise(&receiver->equalizer, values, i * ofdm->symbols_per_block + slot);
            }
        has_changed = ofdm_weights_update(&receiver->equalizer.weights);
    }
}

static bool receive(const struct reception *reception, const void *settings, struct pool *pool) {
    const struct method *method = settings;
    const struct ofdm *ofdm = reception->waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    struct ofdm_receiver receiver = {
        .reception = reception,
        .ofdm = ofdm,
        .from_training = ofdm_needs_training(reception),
        .grid = ofdm_demodulate(reception, pool),
        .loops = POOL_ARRAY(pool, struct loop, hydrophones),
        .turned = POOL_ARRAY(pool, float complex, hydrophones * ofdm->subcarriers),
    };
    if (!pool->failed)
        receiver.equalizer =
            ofdm_equalizer_create(reception, &receiver.grid, method->criterion, pool);
    if (pool->failed)
        return false;
    survey_noise(&receiver);
    const struct ofdm_detector *detector = &receiver.equalizer.detector;
    for (size_t block = reception->blocks.first; block < reception->blocks.end; block++) {
        for (size_t slot = 0; slot < ofdm->symbols_per_block; slot++)
            receive_symbol(&receiver, block, slot);
        const struct block_estimate estimate = {
            .block = block,
            .symbols = {detector->symbols, detector->variances, method->turbo_algorithm, NULL},
            .cfo_hz = receiver.grid.cfo_hz + (block - reception->blocks.first) * hydrophones,
            .channel = tap_grid_estimate(&receiver.equalizer.links.taps),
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
                                   RECEIVERS, COUNT_OF(RECEIVERS), ofdm_track};
