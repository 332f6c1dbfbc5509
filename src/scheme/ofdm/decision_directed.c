#include "scheme/ofdm/decision_directed.h"

#include "scheme/ofdm/adaptation.h"
#include "scheme/ofdm/delay_search.h"

// The first symbols are received twice: once to find the speed at which to read the training.
enum { OPENING_SYMBOLS = 3 };

// The windows of taps come from the first symbols. The weights are made again as often as this.
enum { SURVEYED_SYMBOLS = 32 };

// Echoes and uneven nulls bias a CFO search, which its variance does not show.
static const double CFO_VARIANCE_FACTOR = 4;

// A symbol is read again if its CFO is this many spacings, which leak 25 dB down.
static const double HARMFUL_SPACINGS = 0.03;

// How far fading may turn the phase from one symbol to the next: half of what QPSK can bear.
static const double FADING_CYCLES = 1.0 / 16;

// If nothing else bounds the CFO.
static const double MOST_SPACINGS = 1;

struct follower {
    const struct reception *reception;
    const struct waveform *waveform;
    const struct ofdm *ofdm;
    size_t hydrophones;
    struct ofdm_demodulator demodulator;
    struct ofdm_equalizer equalizer;
    struct ofdm_adaptation adaptation;
    struct delay_search *search;
    size_t symbols;                    // that the weights have taken in
    struct delay_filter *filters;      // [hydrophone]
    struct warp_point *used;           // [hydrophone]: what has been taken out of `values`
    struct warp_point *anchors;        // [hydrophone]: the same for the last training
    struct warp_measurement *measured; // [hydrophone]: the last symbol's delay
    double *cfo_hz;                    // [hydrophone]
    float complex *samples;
    float complex *values; // [transmitter][hydrophone][subcarrier]; data fill the first part
};

static struct follower follower_create(const struct reception *reception, struct pool *pool) {
    const struct waveform *waveform = reception->waveform;
    const struct ofdm *ofdm = waveform->parameters;
    const size_t hydrophones = reception->signal->hydrophone_count;
    struct follower follower = {
        .reception = reception,
        .waveform = waveform,
        .ofdm = ofdm,
        .hydrophones = hydrophones,
        .demodulator = ofdm_demodulator_create(reception, pool),
        .adaptation = ofdm_adaptation_create(reception, pool),
        .search = POOL_NEW(pool, struct delay_search),
        .filters = POOL_ARRAY(pool, struct delay_filter, hydrophones),
        .used = POOL_ARRAY(pool, struct warp_point, hydrophones),
        .anchors = POOL_ARRAY(pool, struct warp_point, hydrophones),
        .measured = POOL_ARRAY(pool, struct warp_measurement, hydrophones),
        .cfo_hz = POOL_ARRAY(pool, double, hydrophones),
        .values = POOL_ARRAY(pool, float complex,
                             waveform->transmitters *hydrophones * ofdm->subcarriers),
    };
    follower.samples = POOL_ARRAY(pool, float complex, follower.demodulator.stride);
    struct reception opening = *reception;
    opening.blocks.end = min_size(
        opening.blocks.first + SURVEYED_SYMBOLS / ofdm->symbols_per_block + 1, opening.blocks.end);
    const struct ofdm_grid grid = ofdm_demodulate(&opening, pool);
    if (!pool->failed)
        follower.equalizer = ofdm_equalizer_create(&opening, &grid, OFDM_MMSE, pool);
    follower.equalizer.links.reception = reception;
    return follower;
}

// With the slopes that the filters have now, and nothing else that they have learnt.
static void restart_filters(const struct follower *follower) {
    const struct packet_signal *signal = follower->reception->signal;
    const size_t first = ofdm_opening_symbol(follower->waveform, follower->reception->blocks.first);
    const double max_slope =
        fmin(signal->max_cfo_hz, MOST_SPACINGS * follower->waveform->spacing_hz) /
        signal->carrier_hz;
    for (size_t h = 0; h < follower->hydrophones; h++) {
        const double slope = delay_filter_point(&follower->filters[h]).slope;
        follower->filters[h] = delay_filter_create(
            (struct warp_point){ofdm_middle_s(follower->waveform, first), 0,
                                clamp(slope, -max_slope, max_slope)},
            max_slope, pow(FADING_CYCLES / signal->carrier_hz, 2) * follower->waveform->spacing_hz,
            signal->sound_speed_mps);
    }
}

static void read_at_prediction(const struct follower *follower, size_t symbol, size_t hydrophone) {
    follower->used[hydrophone] = delay_filter_point(&follower->filters[hydrophone]);
    ofdm_read_symbol(&follower->demodulator, symbol, hydrophone,
                     &(struct time_warp){1, &follower->used[hydrophone]}, follower->samples);
}

static void demodulate(const struct follower *follower, size_t symbol, float complex *values) {
    const struct waveform *waveform = follower->waveform;
    for (size_t h = 0; h < follower->hydrophones; h++, values += follower->ofdm->subcarriers) {
        struct delay_filter *filter = &follower->filters[h];
        delay_filter_move(filter, ofdm_middle_s(waveform, symbol));
        read_at_prediction(follower, symbol, h);
        const double slope = follower->used[h].slope;
        const struct cfo_estimate cfo =
            ofdm_measure_cfo(&follower->demodulator, h, follower->samples, 1);
        delay_filter_update(
            filter, &(struct warp_measurement){.quantity = WARP_SLOPE,
                                               .value = slope - cfo.hz / waveform->carrier_hz,
                                               .variance = CFO_VARIANCE_FACTOR * cfo.variance_hz2 /
                                                           pow(waveform->carrier_hz, 2)});
        if (fabs(delay_filter_point(filter).slope - slope) * waveform->carrier_hz >
            HARMFUL_SPACINGS * waveform->spacing_hz)
            read_at_prediction(follower, symbol, h);
        ofdm_transform(&follower->demodulator, symbol, h, (struct ofdm_offset){0, 0},
                       follower->samples, values);
    }
}

static void train(struct follower *follower, size_t first_symbol) {
    const struct waveform *waveform = follower->waveform;
    const size_t size = follower->hydrophones * follower->ofdm->subcarriers;
    for (size_t j = 0; j < waveform->transmitters; j++)
        demodulate(follower, first_symbol + j, follower->values + j * size);
    for (size_t h = 0; h < follower->hydrophones; h++) {
        follower->anchors[h] = follower->used[h];
        delay_filter_anchor(&follower->filters[h], follower->used[h].delay_s);
    }
    ofdm_adaptation_train(&follower->adaptation, &follower->equalizer, first_symbol,
                          follower->values);
}

static void remove_delay(const struct follower *follower, size_t hydrophone, double delay_s) {
    ofdm_remove_delay(follower->waveform, delay_s,
                      follower->values + hydrophone * follower->ofdm->subcarriers);
    follower->used[hydrophone].delay_s += delay_s;
}

// The hydrophones share the source's motion, so one search serves all. It goes by the prediction of
// the one that hears best. Returns the share of the information that the decisions have.
static double search_delay(const struct follower *follower, size_t slot) {
    size_t best = 0;
    for (size_t h = 1; h < follower->hydrophones; h++)
        best = follower->measured[h].variance < follower->measured[best].variance ? h : best;
    ofdm_equalize(&follower->equalizer, follower->values, slot);
    delay_search_load(follower->search, &follower->equalizer, follower->values, slot);
    const double delay_s =
        delay_search_run(follower->search, &follower->filters[best], follower->used[best].delay_s);
    for (size_t h = 0; h < follower->hydrophones; h++)
        remove_delay(follower, h, delay_s);
    return delay_search_information_share(follower->search, delay_s);
}

static void receive_symbol(struct follower *follower, size_t block, size_t slot) {
    const struct waveform *waveform = follower->waveform;
    const struct ofdm_equalizer *equalizer = &follower->equalizer;
    const size_t symbol = ofdm_first_symbol(waveform, block) + slot;
    if (slot == 0 && waveform_training_precedes(waveform, block))
        train(follower, symbol - waveform->transmitters);
    demodulate(follower, symbol, follower->values);
    const double trust = search_delay(follower, slot);
    ofdm_equalize(equalizer, follower->values, slot);
    ofdm_decide(equalizer, slot);
    for (size_t h = 0; h < follower->hydrophones; h++) {
        struct warp_measurement *measured = &follower->measured[h];
        *measured =
            ofdm_measure_delay(equalizer, h, follower->values + h * follower->ofdm->subcarriers);
        measured->time_s = follower->used[h].time_s;
        measured->value += follower->used[h].delay_s;
        measured->variance /= trust;
        delay_filter_update(&follower->filters[h], measured);
        remove_delay(follower, h,
                     delay_filter_point(&follower->filters[h]).delay_s - follower->used[h].delay_s);
    }
    ofdm_equalize(equalizer, follower->values, slot);
    ofdm_decide(equalizer, slot);
    ofdm_learn_noise(equalizer, follower->values, follower->symbols++);
    ofdm_adapt(&follower->adaptation, equalizer, follower->values, trust);
    const size_t count = follower->symbols;
    if (count % SURVEYED_SYMBOLS == 0 || (count & (count - 1)) == 0)
        ofdm_weights_update(&equalizer->weights);
}

static void find_first_speed(struct follower *follower) {
    const struct block_range blocks = follower->reception->blocks;
    const size_t slots = follower->ofdm->symbols_per_block;
    restart_filters(follower);
    for (size_t i = 0; i < min_size(OPENING_SYMBOLS, (blocks.end - blocks.first) * slots); i++)
        receive_symbol(follower, blocks.first + i / slots, i % slots);
    restart_filters(follower);
    ofdm_weights_clear(&follower->equalizer.weights);
    follower->symbols = 0;
}

static bool receive(const struct reception *reception, const void *method, struct pool *pool) {
    (void)method;
    struct follower follower = follower_create(reception, pool);
    if (pool->failed)
        return false;
    find_first_speed(&follower);
    const struct packet_signal *signal = reception->signal;
    const struct ofdm_detector *detector = &follower.equalizer.detector;
    for (size_t block = reception->blocks.first; block < reception->blocks.end; block++) {
        for (size_t slot = 0; slot < follower.ofdm->symbols_per_block; slot++)
            receive_symbol(&follower, block, slot);
        for (size_t h = 0; h < follower.hydrophones; h++)
            follower.cfo_hz[h] =
                clamp(-delay_filter_point(&follower.filters[h]).slope * signal->carrier_hz,
                      -signal->max_cfo_hz, signal->max_cfo_hz);
        const struct block_estimate estimate = {
            .block = block,
            .symbols = {detector->symbols, detector->variances,
                        reception->waveform->transmitters > 1 ? TURBO_LOG_MAP : TURBO_MAX_LOG_MAP,
                        NULL},
            .cfo_hz = follower.cfo_hz,
            .channel = tap_grid_estimate(&follower.equalizer.links.taps),
        };
        reception->deliver(reception->context, &estimate);
    }
    return true;
}

const struct receiver OFDM_DECISION_DIRECTED = {"decision-directed", receive, NULL, false};

// A training's own phase is known as well as the next symbol's.
static void report_delays(const struct follower *follower, bool follows_training,
                          struct warp_measurements *tracks, struct pool *pool) {
    for (size_t h = 0; h < follower->hydrophones; h++) {
        const struct warp_measurement measured = follower->measured[h];
        const struct warp_point anchor = follower->anchors[h];
        // A silent symbol is taken to be out by a cycle.
        const double variance_s2 = fmin(measured.variance, pow(follower->waveform->carrier_hz, -2));
        if (follows_training)
            warp_measurements_add(&tracks[h],
                                  (struct warp_measurement){WARP_FIRST_PHASE, anchor.time_s,
                                                            anchor.delay_s, variance_s2, 0},
                                  pool);
        if (isfinite(measured.value) && variance_s2 > 0)
            warp_measurements_add(&tracks[h],
                                  (struct warp_measurement){WARP_PHASE, measured.time_s,
                                                            measured.value, variance_s2, 0},
                                  pool);
    }
}

void ofdm_track(const struct reception *reception, struct warp_measurements *tracks,
                struct pool *pool) {
    if (!ofdm_needs_training(reception))
        return;
    struct follower follower = follower_create(reception, pool);
    if (pool->failed)
        return;
    find_first_speed(&follower);
    for (size_t block = reception->blocks.first; block < reception->blocks.end; block++)
        for (size_t slot = 0; slot < follower.ofdm->symbols_per_block; slot++) {
            receive_symbol(&follower, block, slot);
            report_delays(&follower,
                          slot == 0 && waveform_training_precedes(reception->waveform, block),
                          tracks, pool);
        }
}
