// The single carrier for the iterative receiver. It is equalised bin by bin around each knot.
#include "base/numbers.h"
#include "scheme/iterative/iterative.h"
#include "scheme/iterative/mmse.h"
#include "scheme/single_carrier/window.h"

#include <string.h>

static const double HOP_S = 0.02;

static const struct receiver ADAPTIVE = {"", adaptive_receive, NULL, false};

struct carrier_modem {
    const struct waveform *waveform;
    struct timeline timeline;
    struct fft forward;
    struct fft inverse;
    struct mmse_systems systems;
};

static void draw(void *context, size_t block, size_t transmitter, const float complex *symbols,
                 float complex *stream) {
    const struct carrier_modem *modem = context;
    const struct single_carrier *parameters = modem->waveform->parameters;
    const size_t training = parameters->training_symbols;
    stream += timeline_block_start(&modem->timeline, modem->waveform, block);
    if (waveform_training_precedes(modem->waveform, block))
        memcpy(stream - training, parameters->training + transmitter * training,
               training * sizeof *stream);
    memcpy(stream, symbols, modem->waveform->symbols_per_transmitter * sizeof *stream);
}

// The transform has the knot's window in its middle, and the window's first sample at 0.
static void solve_knot(struct carrier_modem *modem, const struct combiner *combiner, size_t knot) {
    const struct timeline *timeline = &modem->timeline;
    const int64_t margin = (int64_t)(timeline->size / 2 - timeline->hop);
    const size_t count = timeline_sent_count(timeline);
    const struct overlap held =
        overlap_of((int64_t)(knot * timeline->hop) - margin, timeline->size, count);
    for (size_t j = 0; j < timeline->transmitters; j++) {
        fft_load_folded(&modem->forward, combiner->matched + j * count + held.from, held.count,
                        (int64_t)held.before - margin);
        fft_run(&modem->forward);
        vector_scale(modem->forward.out, 1 / (float)timeline->size, timeline->size,
                     modem->systems.values + j * timeline->size);
    }
    modem->systems.grams = combiner_gram(combiner, knot, 0, 0);
    mmse_solve(&modem->systems);
}

static void equalize(void *context, size_t block, const struct combiner *combiner,
                     const float *doubts, float complex *corrections, float *biases) {
    struct carrier_modem *modem = context;
    const size_t hop = modem->timeline.hop;
    const size_t size = modem->timeline.size;
    const size_t share = modem->waveform->symbols_per_transmitter;
    const size_t first = timeline_block_start(&modem->timeline, modem->waveform, block);
    memset(corrections, 0, modem->waveform->chain.symbols * sizeof *corrections);
    memset(biases, 0, modem->waveform->chain.symbols * sizeof *biases);
    modem->systems.priors = doubts;
    for (size_t knot = first / hop - 1; knot <= (first + share - 1) / hop; knot++) {
        solve_knot(modem, combiner, knot);
        const struct overlap part =
            overlap_of((int64_t)(knot * hop) - (int64_t)first, 2 * hop, share);
        for (size_t j = 0; j < modem->waveform->transmitters; j++) {
            fft_load(&modem->inverse, modem->systems.values + j * size, size);
            fft_run(&modem->inverse);
            const float bias = vector_sum(modem->systems.biases + j * size, size) / (float)size;
            for (size_t i = 0; i < part.count; i++) {
                const float weight = 1 - fabsf((float)(part.before + i) / (float)hop - 1);
                corrections[j * share + part.from + i] +=
                    weight * modem->inverse.out[part.before + i];
                biases[j * share + part.from + i] += weight * bias;
            }
        }
    }
}

// A timeline covers the hydrophones' delay profiles. The trainings' delays are added as one more.
static struct timeline create_timeline(const struct reception *reception, struct pool *pool) {
    const double rate_hz = reception->waveform->symbol_rate_hz;
    const struct tap_window window = choose_channel_window(reception, pool);
    float ends[] = {1, 1};
    struct packet_signal signal = *reception->signal;
    struct hydrophone *hydrophones =
        POOL_ARRAY(pool, struct hydrophone, signal.hydrophone_count + 1);
    if (hydrophones && window.count > 1) {
        signal.hydrophones =
            memcpy(hydrophones, signal.hydrophones, signal.hydrophone_count * sizeof *hydrophones);
        hydrophones[signal.hydrophone_count++].profile = (struct delay_profile){
            ends, 2, (double)window.first / rate_hz, (double)(window.count - 1) / rate_hz};
    }
    struct reception wider = *reception;
    wider.signal = &signal;
    return timeline_create(&wider, rate_hz, HOP_S, 0);
}

bool single_carrier_receive_best(const struct reception *reception, const void *method,
                                 struct pool *pool) {
    (void)method;
    const struct waveform *waveform = reception->waveform;
    const size_t streams = waveform->transmitters;
    const struct timeline timeline = create_timeline(reception, pool);
    struct carrier_modem modem = {
        .waveform = waveform,
        .timeline = timeline,
        .forward = fft_create(timeline.size, FFT_FORWARD, pool),
        .inverse = fft_create(timeline.size, FFT_INVERSE, pool),
        .systems = {.unknowns = streams,
                    .count = timeline.size,
                    .values = POOL_ARRAY(pool, float complex, streams *timeline.size),
                    .biases = POOL_ARRAY(pool, float, streams *timeline.size),
                    .work = POOL_ARRAY(pool, struct batch, mmse_work_size(streams))},
    };
    return iterative_receive(
        reception, &(struct modem){&ADAPTIVE, &modem.timeline, 1, &modem, draw, equalize}, pool);
}
